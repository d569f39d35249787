import { Component, eventHandler, formState, Link, localState, Portal, Router, urlState } from "rxxxt";

const ANYTHING = { "~standard": { version: 1, vendor: "test", validate: (value) => ({ value }) } };
export const FORM_ROWS = ["Oak", "Elm", "Fir", "Yew"];
export const START_PAGES = ["/", "/", "/", "/order/list", "/order/index", "/cards/id", "/cards/at", "/trash"];
const LINKS = [...new Set(START_PAGES), "/archive", "/mail?in=a", "/mail?in=b"];

/**
 * The simulated app. Each handler calls `record` with the number of the user's action and with what it acts on.
 * `data-saw` tells the user the same of each control, and is no part of what rxxxt compares. Handlers reach their
 * rows by index, since that goes wrong in the most ways. `release` changes the toolbar.
 */
export function makeApp({ store, record, release }) {
  const handler = (run) =>
    eventHandler((event) => record(Number(event.action), run(event), event.value), {
      params: { action: "target.ownerDocument.documentElement.dataset.action" },
    });

  function List({ name, keyOf }) {
    const rows = () => store.state[name];
    const on = (verb, index, change) =>
      handler((event) => {
        const row = rows()[index];
        const target = `${verb} ${row?.name}`;
        if (row) change(row, event);
        return target;
      });
    const sort = handler(() => {
      rows().reverse();
      return `sort ${name}`;
    });
    const isSortable = name === "keyed";
    const move = handler(({ from, to }) => {
      const [row] = rows().splice(from, 1);
      rows().splice(to, 0, { ...row });
      return `move ${row.name}`;
    });
    return (
      <section>
        <button data-saw={`sort ${name}`} onclick={sort}>
          Reverse
        </button>
        <ul id={name} onsort={isSortable && move}>
          {rows().map((row, index) => (
            <li key={keyOf(row, index)} data-leave={isSortable}>
              <b data-sort-handle data-saw={isSortable && `move ${row.name}`}>
                {row.name}
              </b>
              <button data-saw={`like ${row.name}`} onclick={on("like", index, (own) => own.likes++)}>
                {row.likes} likes
              </button>
              <input
                data-saw={`note ${row.name}`}
                value={row.note}
                oninput={on("note", index, (own, { value }) => (own.note = value))}
              />
              <button
                data-saw={`remove ${row.name}`}
                onclick={on("remove", index, () => rows().splice(index, 1))}
              >
                Remove
              </button>
            </li>
          ))}
        </ul>
      </section>
    );
  }

  const Lists = () => (
    <main>
      <style>{"[data-leaving] { opacity: 0; transition: opacity 0.3s }"}</style>
      <List name="keyed" keyOf={(row) => row.name} />
      <List name="unkeyed" keyOf={() => undefined} />
      <List name="indexed" keyOf={(_, index) => index} />
    </main>
  );

  class Order extends Component {
    form = formState(ANYTHING, {
      initial: { rows: FORM_ROWS.map((name) => ({ name, note: name })) },
      onSubmit: ({ rows }) => {
        for (const { name, note } of rows) record(undefined, `note ${name}`, note);
      },
    });

    row(key, name, input, remove) {
      const onclick = handler(() => `remove ${remove()}`);
      return (
        <p key={key}>
          <input {...input} data-saw={`draft ${name}`} />
          <button type="button" data-saw={`remove ${name}`} onclick={onclick}>
            Remove
          </button>
        </p>
      );
    }

    /** Rows as programs wrote them before `form.list`. */
    byIndex() {
      const { rows } = this.form.values;
      return rows.map(({ name }, index) =>
        this.row(index, name, this.form.input(`rows.${index}.note`), () => {
          this.form.setValue("rows", rows.toSpliced(index, 1));
          return name;
        }),
      );
    }

    byIdentity() {
      const { rows } = this.form.values;
      return this.form.list("rows").rows.map((row, index) =>
        this.row(row.key, rows[index].name, row.input("note"), () => {
          row.remove();
          return rows[index].name;
        }),
      );
    }

    render() {
      const reverse = handler(() => {
        this.form.setValue("rows", this.form.values.rows.toReversed());
        return "sort order";
      });
      const form = (
        <form {...this.form.props()}>
          {this.props.params.kind === "list" ? this.byIdentity() : this.byIndex()}
          <button type="button" data-saw="sort order" onclick={reverse}>
            Reverse
          </button>
          <button data-saw="submit">Save</button>
        </form>
      );
      if (this.props.params.kind !== "list") return form;
      return (
        <Portal>
          <dialog modal open>
            {form}
          </dialog>
        </Portal>
      );
    }
  }

  const Folder = (_, context) => (
    <main>
      <h1>{context.location}</h1>
      <button data-saw={`empty ${context.location}`} onclick={handler(() => `empty ${context.location}`)}>
        Empty
      </button>
    </main>
  );

  /** It shows one record at a time, with no key. Only the heading names that record. */
  class Cards extends Component {
    query = urlState({ [this.props.params.by]: 0 }, { history: "push" });

    render() {
      const { by } = this.props.params;
      const { cards } = store.state;
      const index = this.query[by] % cards.length;
      const card = cards[index];
      const next = handler(() => {
        this.query[by]++;
        return "next";
      });
      const note = handler(({ value }) => {
        card.note = value;
        return `note ${card.name}`;
      });
      const remove = handler(() => `remove ${cards.splice(index, 1)[0].name}`);
      return (
        <main>
          <h1 data-step={this.query[by]}>{card.name}</h1>
          <button data-saw="next" onclick={next}>
            Next
          </button>
          <input data-saw={`note ${card.name}`} value={card.note} oninput={note} />
          {cards.length > 2 && (
            <button data-saw={`remove ${card.name}`} onclick={remove}>
              Remove
            </button>
          )}
        </main>
      );
    }
  }

  const router = new Router()
    .add("/", Lists)
    .add("/order/{kind}", Order)
    .add("/cards/{by}", Cards)
    .add("/trash", Folder)
    .add("/archive", Folder)
    .add("/mail", Folder);

  const Action = ({ name }) => (
    <button data-saw={`action ${name}`} onclick={handler(() => `action ${name}`)}>
      {name}
    </button>
  );

  return class Layout extends Component {
    count = localState(0);

    render() {
      const add = handler(() => {
        this.count++;
        return "layout";
      });
      const [archive, share, erase] = ["archive", "share", "delete"].map((name) => <Action name={name} />);
      return (
        <>
          <nav>
            {LINKS.map((href) => (
              <Link key={href} href={href}>
                {href}
              </Link>
            ))}
          </nav>
          <button id="count" data-saw="layout" onclick={add}>
            {this.count}
          </button>
          {release % 2 ? (
            <p>
              {erase}
              {archive}
              {share}
            </p>
          ) : (
            <p>
              {archive}
              {share}
            </p>
          )}
          {router.view()}
        </>
      );
    }
  };
}
