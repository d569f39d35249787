import { App, Component, createStore, localState, localStateBox, memo, Router } from "rxxxt";
import { EDITS, makeRows, withCountRaised } from "../rows.js";
import { answerParent } from "./probe.js";

class Counter extends Component {
  count = localState(0);

  render() {
    return <button onclick={() => this.count++}>{this.count}</button>;
  }
}

const tableOf = (rows) => (
  <table>
    <tbody>{rows}</tbody>
  </table>
);

const plainTable = (rows, raise) =>
  tableOf(
    rows.map((row) => (
      <tr key={row.id}>
        <td>{row.id}</td>
        <td>{row.label}</td>
        <td>
          <button onclick={() => raise(row.id)}>{row.count}</button>
        </td>
      </tr>
    )),
  );

class Table extends Component {
  rows = localState(makeRows(this.props.params.length));
  raise = (id) => {
    this.rows = withCountRaised(this.rows, id);
  };

  render() {
    return plainTable(this.rows, this.raise);
  }
}

const Row = memo(function Row({ row, raise }) {
  return (
    <tr>
      <td>{row.id}</td>
      <td>{row.label}</td>
      <td>
        <button onclick={() => raise(row.id)}>{row.count}</button>
      </td>
    </tr>
  );
});

class MemoTable extends Table {
  render() {
    return tableOf(this.rows.map((row) => <Row key={row.id} row={row} raise={this.raise} />));
  }
}

class BoxedTable extends Component {
  rows = localStateBox(makeRows(1000));

  render() {
    return plainTable(this.rows.value, (id) => {
      this.rows.value = withCountRaised(this.rows.value, id);
      this.rows.update();
    });
  }
}

class Editor extends Table {
  render() {
    return (
      <>
        {Object.entries(EDITS).map(([name, edit]) => (
          <button key={name} id={name} onclick={() => (this.rows = edit(this.rows))}>
            {name}
          </button>
        ))}
        {super.render()}
      </>
    );
  }
}

const shared = createStore("shared", { count: 0 });

const router = new Router()
  .add("/counter", Counter)
  .add("/table/{length:int}", Table)
  .add("/memo/{length:int}", MemoTable)
  .add("/editor/{length:int}", Editor)
  .add("/beside", () => (
    <>
      <Counter />
      <BoxedTable />
    </>
  ))
  .add("/shared", () => <p>{shared.state.count}</p>);

const app = new App(router, {
  secret: "a secret for the benchmark, long enough",
  limits: { eventsPerSecond: 1e9, eventBurst: 1e9 },
});

answerParent((await app.listen(0)).port, {
  broadcast(count) {
    shared.state.count = count;
  },
});
