import { Component, type JSX, localState } from "rxxxt";

export class Counter extends Component {
  count = localState(0);

  render(): JSX.Element {
    return (
      <>
        <output class="figure" aria-label="Count">
          {this.count}
        </output>
        <div class="row centred">
          <button type="button" onclick={() => this.count--}>
            Decrease
          </button>
          <button type="button" class="primary" onclick={() => this.count++}>
            Increase
          </button>
          <button type="button" onclick={() => (this.count = 0)}>
            Reset
          </button>
        </div>
      </>
    );
  }
}
