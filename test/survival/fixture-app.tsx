import { Component, contextState, globalState, localState, Router } from "rxxxt";

// The tokens in test/fixtures hold state keys of this tree. Neither may change.

class Row extends Component {
  stars = localState(0);
  render() {
    return <li onclick={() => this.stars++}>{`${this.props.name}:${this.stars}`}</li>;
  }
}

class Project extends Component {
  since = localState(new Date(0));
  tags = contextState(new Map());
  total = globalState(0n);
  fill() {
    Object.assign(this, { since: new Date("2020-02-02"), tags: new Map([["a", new Set(["ü"])]]), total: 7n });
  }
  render() {
    return (
      <ul id="fill" onclick={() => this.fill()}>
        <li>{`${this.since.getUTCFullYear()} ${[...(this.tags.get("a") ?? [])]} ${this.total}`}</li>
        {["x", "y"].map((name) => (
          <Row key={name} name={name} />
        ))}
      </ul>
    );
  }
}

export const fixtureRouter = new Router().add("/projects/{id:int}", Project);
