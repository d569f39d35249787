import type { ComponentReport, PageReport } from "../../shared/dev.js";
import { make } from "./dom.js";
import type { LogEntry } from "./event-log.js";

const inBytes = (bytes: number): string => `${bytes.toLocaleString("en")} B`;

const dim = (text: string): HTMLElement => make("span", { className: "dim" }, text);
const cell = (className: string, ...content: (Node | string)[]): HTMLElement =>
  make("td", { className }, ...content);

/** `filter` is in lower case. */
const matches = (nodes: Node[], filter: string): boolean =>
  nodes
    .map((node) => node.textContent)
    .join(" ")
    .toLowerCase()
    .includes(filter);

const noMatch = (): HTMLElement => make("p", { className: "dim" }, "Nothing matches the filter.");

function table(headings: string[], allRows: HTMLElement[][], filter: string): HTMLElement {
  const rows = allRows.filter((cells) => matches(cells, filter));
  if (filter && rows.length === 0) return noMatch();
  const head = headings.map((heading, index) =>
    make("th", { className: rows[0]?.[index].className ?? "" }, heading),
  );
  return make(
    "table",
    {},
    make("thead", {}, make("tr", {}, ...head)),
    make("tbody", {}, ...rows.map((cells) => make("tr", {}, ...cells))),
  );
}

/** A filter shows the matching components with their ancestors, whether or not those are folded. */
export function componentsView({ root, fields }: PageReport, filter: string, folded: Set<string>): Node[] {
  function item({ id, name, key, props, children }: ComponentReport): HTMLElement[] {
    const heading = [
      make("b", {}, name),
      ...(key === undefined ? [] : [dim(` key=${key}`)]),
      ...props.map(([prop, value]) => dim(` ${prop}=${value}`)),
    ];
    const content: HTMLElement[] = fields
      .filter(({ owner }) => owner === id)
      .map(({ label, value }) =>
        make("div", { className: "field" }, `${label.slice(name.length + 1)}: ${value}`),
      );
    const items = children.flatMap(item);
    if (items.length > 0) content.push(make("ul", {}, ...items));
    else if (!matches([...heading, ...content], filter)) return [];
    if (content.length === 0) return [make("li", {}, ...heading)];

    const onclick = (): void => void (filter || folded.delete(id) || folded.add(id));
    const summary = make("summary", { onclick }, ...heading);
    return [make("li", {}, make("details", { open: filter !== "" || !folded.has(id) }, summary, ...content))];
  }
  const items = item(root);
  return [items.length > 0 ? make("ul", {}, ...items) : noMatch()];
}

export function stateView({ fields }: PageReport, token: string, filter: string): Node[] {
  const total = fields.reduce((sum, { bytes }) => sum + bytes, 0);
  const rows = fields
    .toSorted((one, other) => other.bytes - one.bytes)
    .map(({ label, kind, value, bytes }) => [
      cell("", label),
      cell("", dim(kind)),
      cell("wide", value),
      cell(
        "number",
        inBytes(bytes),
        make("meter", { max: total, value: bytes, ariaLabel: "Share of the state" }),
      ),
    ]);
  return [
    make("p", {}, `The token is ${inBytes(token.length)}. The state is ${inBytes(total)} as JSON.`),
    table(["Field", "Kind", "Value", "Size"], rows, filter),
  ];
}

export function eventsView(entries: readonly LogEntry[], filter: string): Node[] {
  if (entries.length === 0) return [make("p", { className: "dim" }, "No events yet.")];
  const rows = entries
    .toReversed()
    .map(({ id, label, at, milliseconds, bytes, patches, error }) => [
      cell("", dim(at.toLocaleTimeString("en-GB"))),
      cell(
        "wide",
        id === undefined ? dim(label) : label,
        error ? make("div", { className: "failed" }, error) : "",
      ),
      cell(
        "number",
        milliseconds === undefined ? (id === undefined ? "" : "…") : `${milliseconds.toFixed(1)} ms`,
      ),
      cell("number", inBytes(bytes), patches > 1 ? dim(` in ${patches}`) : ""),
    ]);
  return [table(["At", "Event", "Time", "Patch"], rows, filter)];
}
