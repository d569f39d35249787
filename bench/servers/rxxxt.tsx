/** The pages under test. They are ordinary JSX, with no `memo` and no boxes. */
import { App, Component, createStore, formState, localState, Router, raw, shared } from "rxxxt";
import { z } from "zod";
import { CHUNK, FIELD_NAMES, type Issue, makeIssues, makeRows, type Row, shuffled } from "../data.js";
import { answerParent } from "./probe.js";

type Sized = { params: { length: number } };

class Counter extends Component {
  count = localState(0);

  render() {
    return <button onclick={() => this.count++}>{this.count}</button>;
  }
}

const table = (rows: Row[], raise: (row: Row) => void) => (
  <table>
    <tbody>
      {rows.map((row) => (
        <tr key={row.id}>
          <td>{row.id}</td>
          <td>{row.label}</td>
          <td>
            <button onclick={() => raise(row)}>{row.count}</button>
          </td>
        </tr>
      ))}
    </tbody>
  </table>
);

class FieldTable extends Component<Sized> {
  rows = makeRows(this.props.params.length);
  raise = (row: Row) => {
    row.count++;
    this.context.requestUpdate();
  };

  render() {
    return table(this.rows, this.raise);
  }
}

class StateTable extends Component<Sized> {
  rows = localState(makeRows(this.props.params.length));
  raise = (row: Row) => row.count++;

  render() {
    return table(this.rows, this.raise);
  }
}

const TableRow = ({ row, raise }: { row: Row; raise: (row: Row) => void }) => (
  <tr>
    <td>{row.id}</td>
    <td>{row.label}</td>
    <td>
      <button onclick={() => raise(row)}>{row.count}</button>
    </td>
  </tr>
);

class ComponentTable extends StateTable {
  render() {
    return (
      <table>
        <tbody>
          {this.rows.map((row) => (
            <TableRow key={row.id} row={row} raise={this.raise} />
          ))}
        </tbody>
      </table>
    );
  }
}

const issueList = (issues: Issue[]) => (
  <ul class="issues">
    {issues.map((issue) => (
      <li key={issue.id} class={issue.isOpen ? "issue open" : "issue closed"}>
        <div class="main">
          <span class="number">#{issue.id}</span>
          <h3>
            <a href={`/issues/${issue.id}`}>{issue.label}</a>
          </h3>
          {issue.priority === 0 && <em class="badge">Urgent</em>}
        </div>
        <div class="meta">
          <img class="avatar" src="/avatar.png" alt={issue.owner} />
          <span class="owner">{issue.owner}</span>
          <small>Priority {issue.priority}</small>
        </div>
        <div class="actions">
          <button type="button" class="vote" onclick={() => issue.count++}>
            {issue.count}
          </button>
          <button type="button" class="toggle" ondblclick={() => (issue.isOpen = !issue.isOpen)}>
            <i class="icon" />
            {issue.isOpen ? "Close" : "Reopen"}
          </button>
        </div>
      </li>
    ))}
  </ul>
);

class IssueList extends Component {
  issues = localState(makeIssues(1000));

  render() {
    return issueList(this.issues);
  }
}

const Answers = z.object(Object.fromEntries(FIELD_NAMES.map((name) => [name, z.string().min(2).max(40)])));

class LongForm extends Component {
  form = formState(Answers, { onSubmit() {} });

  render() {
    const { form } = this;
    return (
      <form {...form.props()}>
        {FIELD_NAMES.map((name) => (
          <p key={name}>
            <label>
              {name} <input {...form.input(name)} />
            </label>
            {form.message(name)}
          </p>
        ))}
      </form>
    );
  }
}

const board = createStore("board", { rows: makeRows(100) });
const Board = () => table(board.state.rows, raiseOnBoard);
const raiseOnBoard = (row: Row) => row.count++;

/** The first button adds a chunk, and the second cuts the text back to its first length. */
class Stream extends Component<Sized> {
  start = CHUNK.repeat(this.props.params.length / CHUNK.length);
  text = this.start;
  show(text: string) {
    this.text = text;
    this.context.requestUpdate();
  }

  render() {
    return (
      <main>
        <button onclick={() => this.show(this.text + CHUNK)}>More</button>
        <button onclick={() => this.show(this.start)}>Cut</button>
        {raw(`<p>${this.text}</p>`)}
      </main>
    );
  }
}

class StateStream extends Stream {
  text = localState(this.start);
}

class Shuffle extends StateTable {
  turn = 0;

  render() {
    return (
      <main>
        <button onclick={() => (this.rows = shuffled(this.rows, ++this.turn))}>Shuffle</button>
        {super.render()}
      </main>
    );
  }
}

class Creator extends FieldTable {
  show(length: number) {
    this.rows = makeRows(length);
    this.context.requestUpdate();
  }

  render() {
    return (
      <main>
        <button id="create" onclick={() => this.show(10_000)}>
          Create
        </button>
        <button id="clear" onclick={() => this.show(0)}>
          Clear
        </button>
        {super.render()}
      </main>
    );
  }
}

class StateCreator extends Creator {
  rows = localState<Row[]>([]);
}

class IssueCreator extends Component {
  issues: Issue[] = [];
  create = () => {
    this.issues = makeIssues(10_000);
    this.context.requestUpdate();
  };

  render() {
    return [<button onclick={this.create}>Create</button>, issueList(this.issues)];
  }
}

const prices = createStore("prices", { of: {} as Record<string, number> });

class Holder extends Component<{ id: number; kind: string }> {
  onInit() {
    const { context, props } = this;
    if (props.kind === "watchers") context.watch(prices, `of.${props.id}`, () => {});
    else if (props.kind === "listeners") context.addWindowEvent("resize", () => {});
    else context.addWorker((signal) => new Promise((end) => signal.addEventListener("abort", end)));
  }

  render() {
    return <li>{this.props.id}</li>;
  }
}

/** Each click mounts or unmounts all rows. */
class Holders extends Component<{ params: { kind: string; length: number } }> {
  isShown = localState(false);

  render() {
    const { kind, length } = this.props.params;
    return (
      <main>
        <button onclick={() => (this.isShown = !this.isShown)}>Toggle</button>
        <ul>{this.isShown && makeRows(length).map(({ id }) => <Holder key={id} id={id} kind={kind} />)}</ul>
      </main>
    );
  }
}

const router = new Router()
  .add("/counter", Counter)
  .add("/field/{length:int}", FieldTable)
  .add("/state/{length:int}", StateTable)
  .add("/components/{length:int}", ComponentTable)
  .add("/issues", IssueList)
  .add("/beside/{length:int}", ({ params }) => [<Counter />, <StateTable params={params} />])
  .add("/form", LongForm)
  .add("/board", Board)
  .add("/shared-board", shared(Board))
  .add("/stream/{length:int}", Stream)
  .add("/stream-state/{length:int}", StateStream)
  .add("/shuffle/{length:int}", Shuffle)
  .add("/create/{length:int}", Creator)
  .add("/create-state/{length:int}", StateCreator)
  .add("/create-issues", IssueCreator)
  .add("/holders/{kind}/{length:int}", Holders);

const app = new App(router, {
  secret: "a secret for the benchmark, long enough",
  limits: { eventsPerSecond: 1e9, eventBurst: 1e9, ...JSON.parse(process.env.BENCH_LIMITS ?? "{}") },
});

answerParent((await app.listen(Number(process.env.BENCH_PORT))).port, {
  write(count: number): void {
    board.state.rows[50].count = count;
  },
  close: () => app.close(),
});
