import { Component, localState } from "rxxxt";

export class Home extends Component {
  count = localState(0);

  render() {
    return (
      <main>
        <h1>Hello</h1>
        <p>Count a little, then edit src/home.tsx. The count stays.</p>
        <button type="button" onclick={() => this.count++}>
          Count: {this.count}
        </button>
      </main>
    );
  }
}
