import { Component, localState } from "rxxxt";

export class Counter extends Component {
  count = localState(0);
  render = () => (
    <button type="button" id="count" onclick={() => this.count++}>
      {this.count}
    </button>
  );
}

/** A button for each entry, with the entry's name as its id. */
export function buttons(handlers) {
  return Object.entries(handlers).map(([id, handler]) => (
    <button key={id} type="button" id={id} onclick={handler}>
      {id}
    </button>
  ));
}

export function fail(message) {
  throw new Error(message);
}
