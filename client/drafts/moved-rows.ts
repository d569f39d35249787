/**
 * A list without keys is patched by position, so a field may come to stand for another row. The focus and the text
 * that is being typed then follow their own row. If that row or record has gone, they must not stay for the next one.
 */
import type { Fingerprint } from "../../shared/fingerprint.js";
import { BOUND_ATTRIBUTE, CONTENT, HANDLER_PREFIX } from "../../shared/markup.js";
import type { HandlerCall, Patch } from "../../shared/protocol.js";
import {
  announce,
  edits,
  features,
  fingerprintOf,
  isElement,
  isText,
  mirrorOf,
  navigation,
  showFeedback,
  unansweredEvents,
  withoutFocusEvents,
} from "../core.js";
import type { TextField } from "../fields.js";
import type { ElementMirror } from "../mirror.js";
import type { CapturedEvent } from "../outbox.js";
import { headingsOf } from "./headings.js";

/** The children of an element that are elements, and how they read. */
interface Rows {
  mirrors: ElementMirror[];
  readings: Fingerprint[];
}

/** A field as it was before the patch. */
interface Typing {
  field: TextField;
  /** The field and each of its ancestors, with their siblings. */
  levels: [mirror: ElementMirror, rows: Rows][];
  /** The field's own text, where that may differ from the server's. */
  text: string | undefined;
  rendered: string | undefined;
  headings: string;
  selection: [start: number | null, end: number | null] | undefined;
  /** The field's `change` event is unanswered. */
  hasChanged?: boolean;
}

/** What the user had in a field that has passed to another row or record. */
type Entered = Pick<Typing, "field" | "text" | "selection" | "hasChanged">;

let typings: Typing[] = [];
let arrivals: [typing: Entered, to: TextField | undefined][] = [];

/** The events of the patch that the server has dropped, and that saw another location. */
let overtaken: CapturedEvent[] = [];

const rowsCache = new Map<ElementMirror, Rows>();

function rowsIn(parent: ElementMirror): Rows {
  let rows = rowsCache.get(parent);
  if (!rows) {
    const mirrors = parent.children.filter(isElement);
    rows = { mirrors, readings: mirrors.map(fingerprintOf) };
    rowsCache.set(parent, rows);
  }
  return rows;
}

function renderedText(field: TextField): string | undefined {
  const attributes = mirrorOf(field)?.attributes;
  return attributes?.get("value") ?? attributes?.get(CONTENT);
}

const headingWords = (field: TextField): string => JSON.stringify(headingsOf(field) ?? {}).replace(/\d/g, "");

const isTyped = (target: unknown): target is TextField =>
  isText(target) && !/^(file|hidden|button|submit|reset|image)$/.test(target.type);

/** Call it before a patch changes the DOM. */
export function noteTypings({ ops, html, url, ack = 0, dropped }: Patch): void {
  typings = [];
  overtaken = unansweredEvents().filter(
    ({ event, basis }) => dropped?.includes(event.id) && basis && basis.view.url !== navigation.shown,
  );
  // The rows of another page or query are not these, even where they read the same.
  if (url || (!ops && html === undefined)) return;
  const focused = document.activeElement;
  const answered = unansweredEvents().filter(({ event: { id } }) => id <= ack && !dropped?.includes(id));
  for (const field of new Set([focused, ...edits.keys()].filter(isTyped))) {
    // The server has run an event of this field, so it was the same row. What changes now is that event's own work.
    if (answered.some((event) => event.elements[0] === field || event.edits.some(isOf(field)))) continue;
    const levels: Typing["levels"] = [];
    for (let mirror = mirrorOf(field); mirror?.parent; mirror = mirror.parent)
      levels.push([mirror, rowsIn(mirror.parent)]);
    const isControlled = mirrorOf(field)?.attributes.has(BOUND_ATTRIBUTE);
    typings.push({
      field,
      levels,
      text:
        edits.has(field) || (!isControlled && field.value !== field.defaultValue) ? field.value : undefined,
      rendered: renderedText(field),
      // A user who steps through records with a key of their own keeps the focus.
      headings: answered.length > 0 && !edits.has(field) ? "" : headingWords(field),
      selection: field === focused ? [field.selectionStart, field.selectionEnd] : undefined,
    });
  }
  rowsCache.clear();
}

const isOf =
  (field: TextField) =>
  (edit: { field: unknown }): boolean =>
    edit.field === field;

/** Returns the index of the only row that reads like this one, or -1. */
function onlyIndex({ readings }: Rows, like: Fingerprint, by: keyof Fingerprint): number {
  const isAlike = (other: Fingerprint): boolean => other[by] === like[by];
  const index = readings.findIndex(isAlike);
  return index === readings.findLastIndex(isAlike) ? index : -1;
}

/** Returns the element that shows this row now, or undefined if the row has gone. */
function followRow(row: ElementMirror, before: Rows, now: Rows): ElementMirror | undefined {
  const was = before.readings[before.mirrors.indexOf(row)];
  const is: Fingerprint | undefined = now.readings[now.mirrors.indexOf(row)];
  if (was.exact === is?.exact) return row;
  for (const by of ["exact", "words"] as const) {
    const index = onlyIndex(before, was, by) < 0 ? -1 : onlyIndex(now, was, by);
    const other = now.mirrors[index];
    // A new element in place of a removed one has another key, and so is another record.
    const isReplacement = !is && !before.mirrors.includes(other);
    if (other?.node.localName === row.node.localName && !isReplacement) return other;
  }
  // The row has changed in place, unless another has left its own place and taken this one.
  const hasMovedIn = (by: keyof Fingerprint): boolean =>
    is[by] !== was[by] && onlyIndex(before, is, by) >= 0 && onlyIndex(now, is, by) >= 0;
  return !is || hasMovedIn("exact") || hasMovedIn("words") ? undefined : row;
}

/** Returns the field that shows this one's row now, or undefined if the row has gone. */
function followField({ field, levels }: Typing): TextField | undefined {
  // The outermost row decides first, and the inner ones are then looked for in its new place.
  let place = levels.at(-1)?.[0].parent;
  for (const [mirror, before] of levels.toReversed()) {
    if (!place) return undefined;
    const now = rowsIn(place);
    if (place === mirror.parent) place = followRow(mirror, before, now);
    else place = now.mirrors[before.mirrors.indexOf(mirror)];
  }
  const found = place?.node ?? field;
  return place && isTyped(found) && found.type === field.type ? found : undefined;
}

/** Whether the field has passed to another record that the headings above it name. */
const showsOtherRecord = ({ field, headings, rendered }: Typing): boolean =>
  headings !== "" &&
  field.type !== "search" &&
  renderedText(field) !== rendered &&
  headingWords(field) !== headings;

/** An async handler's writes show before its event is answered. */
function isEcho({ field, rendered, text }: Typing): boolean {
  const now = renderedText(field);
  const hasSent = (event: CapturedEvent): boolean =>
    isTypingIn(field, event) && (event.call as HandlerCall).data?.value === now;
  return now !== rendered && now !== undefined && (now === text || unansweredEvents().some(hasSent));
}

/** Returns the field of such an event, if a navigation has given it to another record. With another handler, the code has changed. */
function fieldOfOtherRecord(event: CapturedEvent): TextField | undefined {
  const field = event.edits[0]?.field;
  const handler = mirrorOf(event.elements[0])?.attributes.get(HANDLER_PREFIX + event.type);
  const isSameHandler = handler?.split(" ")[0] === (event.call as HandlerCall).to;
  return event.type === "input" && isSameHandler && isTyped(field) && field.isConnected ? field : undefined;
}

/** Call it when the DOM has changed, and before the patch's events are answered. */
export function findMovedRows(): void {
  arrivals = typings.flatMap((typing): typeof arrivals => {
    const { field } = typing;
    if (field.isConnected && isEcho(typing)) return [];
    const to = followField(typing);
    if (to === field) return showsOtherRecord(typing) ? [[typing, undefined]] : [];
    return to || field.isConnected ? [[typing, to]] : [];
  });
  for (const field of new Set(overtaken.map(fieldOfOtherRecord))) {
    if (!field || arrivals.some(([typing]) => typing.field === field)) continue;
    const selection: Typing["selection"] = field === document.activeElement ? [null, null] : undefined;
    arrivals.push([{ field, selection, text: undefined }, undefined]);
  }
  typings = [];
  overtaken = [];
  rowsCache.clear();
  if (arrivals.length > 0) features.filters?.flushDebounced();
  for (const [typing, to] of arrivals) {
    const { field, text } = typing;
    const own = unansweredEvents().filter((event) => isTypingIn(field, event));
    typing.hasChanged = own.some(({ type }) => type === "change");
    // The server will drop these. Their text is sent again from its new field, if there is one.
    for (const event of own) Object.assign(event, { edits: [], isRepeat: to !== undefined });
    const events = [{ type: "input", element: field }];
    if (!to && text !== undefined && own.length === 0 && announce("rxxxt:lost", { events }))
      showFeedback("notice", "lost");
    edits.delete(field);
  }
}

const isTypingIn = (field: TextField, event: CapturedEvent): boolean =>
  /^(input|change)$/.test(event.type) && event.edits.some(isOf(field));

/** Call it when the fields have the server's values. */
export function moveTypings(): void {
  const moves = arrivals.splice(0);
  for (const [{ field, selection }] of moves) {
    field.value = renderedText(field) ?? "";
    if (selection) withoutFocusEvents(() => field.blur());
  }
  for (const [typing, to] of moves) {
    const { text, selection } = typing;
    if (!to) continue;
    if (text !== undefined && text !== to.value) enterAgain(to, text, typing);
    if (!selection) continue;
    withoutFocusEvents(() => to.focus({ preventScroll: true }));
    if (selection[0] !== null) to.setSelectionRange(...selection);
  }
}

function enterAgain(field: TextField, text: string, { hasChanged, selection }: Entered): void {
  const fire = (type: string): unknown =>
    field.value === text && field.dispatchEvent(new Event(type, { bubbles: true }));
  field.value = text;
  fire("input");
  if (hasChanged) fire("change");
  // A browser fires `change` on leaving a field only if the user has typed in that very element.
  else if (selection) field.addEventListener("blur", () => fire("change"), { once: true });
}
