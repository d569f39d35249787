import fc from "fast-check";

/** Builds the source of a JSX expression over `s`, the data of one step, and `log`, which handlers call. */
export const jsxSource = (() => {
  const text = fc.constantFrom(
    "a",
    "x &amp; y",
    "é &lt;b&gt;",
    "\n  two\n  lines\n",
    '{" "}',
    "{0}",
    '{""}',
    "{null}",
  );
  const leaf = fc.constantFrom(
    ...[0, 1, 2].flatMap((at) => [`{s.values[${at}]}`, `{s.numbers[${at}]}`]),
    "{s.words}",
    "{new Set(s.words)}",
    "{s.words.values()}",
    "{s.queue}",
    "{s.queue.shift()}",
    "{s.count++}",
    "{raw(s.markup)}",
    "{ui.get('open')}",
    "{CONSTANT}",
    "<Stateful />",
    "<br />",
    "<input value={s.values[0]} oninput={() => log(s.numbers[0])} />",
    '<input type="checkbox" checked={s.flags[0]} />',
    "<textarea value={s.words[0]} />",
    "<select value={s.words[0]}>{s.words.map((word) => <option>{word}</option>)}</select>",
    "<pre>{s.values[1]}</pre>",
    "<style>{s.words[0]}</style>",
    "<table>{s.ids.map((id) => <tr key={id}><td onclick={() => log(id)}>{id}</td></tr>)}</table>",
    "<svg viewBox='0 0 1 1'><circle r={s.numbers[1]} /></svg>",
  );
  const attribute = fc.constantFrom(
    'id="fixed"',
    "hidden",
    "tabindex={1}",
    "title={s.values[0]}",
    "aria-busy={s.flags[1]}",
    "href={s.url}",
    "class={s.words[0]}",
    "class={{ on: s.flags[0], off: !s.flags[0] }}",
    "class={s.queue}",
    "style={{ width: s.numbers[0], color: s.words[1] }}",
    "lang={ui.get('open')}",
    "data-ignore={s.flags[2]}",
    "onclick={() => log(s.numbers[2], this.name)}",
    "onclick={() => {\n  const { numbers } = s;\n  log(numbers[0]);\n}}",
    "onclick={() => log(late, changed)}",
    "onclick={() => log(<i>{s.count}</i> !== null)}",
    "onclick={s.flags[0] && (() => log('if'))}",
    "onclick={s.flags[1] ? () => log(1) : () => log(2)}",
    "onclick={eventHandler(({ n }) => log(n), { debounce: s.numbers[0] + 1 }).bind({ n: s.numbers[1] })}",
    "onclick={ui.toggle('open')}",
    "{...{ dir: s.words[0] }}",
  );
  const attributes = fc
    .uniqueArray(attribute, { maxLength: 3, selector: (one) => one.split("=")[0] })
    .map((list) => list.join(" "));
  return fc.letrec((tie) => ({
    element: fc
      .tuple(
        fc.constantFrom("div", "div", "span", "my-tag"),
        attributes,
        fc.array(tie("child"), { maxLength: 4 }),
      )
      .map(([tag, props, children]) => `<${tag} ${props}>${children.join("")}</${tag}>`),
    child: fc.oneof(
      { maxDepth: 4, depthSize: "large" },
      leaf,
      text,
      { arbitrary: tie("element"), weight: 3 },
      fc.tuple(fc.nat(2), tie("element")).map(([at, one]) => `{s.flags[${at}] && ${one}}`),
      fc.tuple(tie("element"), tie("element")).map(([one, other]) => `{s.flags[0] ? ${one} : ${other}}`),
      fc
        .tuple(tie("child"), fc.constantFrom("key={id}", "key={id + 'k'}", "key={index}", ""))
        .map(
          ([child, key]) =>
            `{s.ids.map((id, index) => <section ${key} onclick={() => log(id, index)}>${child}</section>)}`,
        ),
      fc.tuple(tie("child"), tie("child")).map(([one, other]) => `<>${one}${other}</>`),
      tie("child").map((child) => `<Frame>${child}</Frame>`),
    ),
  })).element;
})();

const few = (item) => fc.array(item, { minLength: 3, maxLength: 3 });

export const stepData = fc.record({
  values: few(fc.constantFrom("", "a", '<"&', "\nb", 0, 7, -0, 5n, true, false, null, undefined)),
  numbers: few(fc.nat(2)),
  flags: few(fc.boolean()),
  words: fc.array(fc.constantFrom("red", "blue"), { maxLength: 2 }),
  queue: fc.array(fc.constantFrom("p", "q"), { maxLength: 3 }),
  ids: fc.oneof(fc.uniqueArray(fc.nat(4), { maxLength: 4 }), fc.constant([1, 2]), fc.constant([1, 2, 3])),
  url: fc.constantFrom("/a?b&c", "javascript:alert(1)"),
  markup: fc.constantFrom("<b>x</b>", "y"),
  count: fc.constant(0),
});

/** Returns a module that has one page for each expression. The first button of a page shows its next step. */
export const programOf = (expressions) => `
  const ui = browserState("ui", { open: false });
  const CONSTANT = <b onclick={() => log("constant")}>c</b>;
  const Frame = ({ children }) => <aside>{children}!</aside>;
  class Stateful extends Component {
    count = localState(0);
    render() { return <u onclick={() => this.count++}>{this.count}</u>; }
  }
  const pages = [${expressions.map(
    (expression) => `class Page extends Component {
      step = localState(0);
      name = "page";
      render() {
        const s = structuredClone(steps[this.step]);
        let changed = 1;
        const content = ${expression};
        const late = this.step;
        changed++;
        return <main><button id="next" onclick={() => this.step++} />{content}</main>;
      }
    }`,
  )}];
  exported(pages);`;
