import type { ComponentReport, PageReport } from "../../shared/dev.js";
import { make } from "./dom.js";
import type { LogEntry } from "./event-log.js";

const inBytes = (bytes: number): string => `${bytes.toLocaleString("en")} B`;

const dim = (text: string): HTMLElement => make("span", { className: "dim" }, text);
const cell = (className: string, ...content: (Node | string)[]): HTMLElement =>
  make("td", { className }, ...content);

function table(headings: string[], rows: HTMLElement[][]): HTMLElement {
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

export function componentsView({ root, fields }: PageReport): Node[] {
  const item = ({ id, name, key, props, children }: ComponentReport): HTMLElement =>
    make(
      "li",
      {},
      make("b", {}, name),
      key !== undefined && dim(` key=${key}`),
      ...props.map(([prop, value]) => dim(` ${prop}=${value}`)),
      ...fields
        .filter(({ owner }) => owner === id)
        .map(({ label, value }) =>
          make("div", { className: "field" }, `${label.slice(name.length + 1)}: ${value}`),
        ),
      children.length > 0 && make("ul", {}, ...children.map(item)),
    );
  return [make("ul", {}, item(root))];
}

export function stateView({ fields }: PageReport, token: string): Node[] {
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
    table(["Field", "Kind", "Value", "Size"], rows),
  ];
}

export function eventsView(entries: readonly LogEntry[]): Node[] {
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
  return [table(["At", "Event", "Time", "Patch"], rows)];
}
