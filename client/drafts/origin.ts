/**
 * A reload may bring other rows, or another record, under the same names. So a draft notes how its field and the
 * field's surroundings read, and goes back only into a field that reads the same.
 */
import { textFingerprint } from "../../shared/fingerprint.js";
import { BOUND_ATTRIBUTE, CONTENT, DEFAULT_SELECTION } from "../../shared/markup.js";
import { editedFields, mirrorOf } from "../core.js";
import type { Field } from "../fields.js";
import {
  type DraftOrigin,
  draftFields,
  enteredValue,
  type FieldDraft,
  isSecret,
  signatureOf,
} from "./draft.js";
import { findField } from "./restore.js";

/** What a field was like when the user began to edit it. */
interface Start {
  caption: number;
  /** The first is the rendered value. The others were entered since, and may have been saved. */
  values: Set<number>;
  entered: string;
}

const starts = new Map<Field, Start>();

const HEADING = "h1,h2,h3,h4,h5,h6,legend";
/** The text of these changes while the record stays the same. */
const UNSTABLE = "script,style,select,textarea,output,time,[aria-live],[role=alert],[role=status],[role=log]";
const UNRELATED = `${UNSTABLE},ul,ol,table,nav,button`;
const ROW_INDEX = /(?<=[.[])\d+(?=[.\]]|$)/g;

const hash = (text: string): number => textFingerprint(text).exact;
const withoutNumbers = (text: string): string => text.replace(/\d+/g, "");
const withoutIndexes = (signature: string): string => signature.replace(ROW_INDEX, "");

/** The result ignores case and punctuation, since a handler may format what the user types. */
const enteredText = (field: Field): string =>
  String(enteredValue(field))
    .replace(/[^\p{L}\p{N}]/gu, "")
    .toLowerCase();

/** Returns the hash of the value that the server has rendered. */
function renderedValue(field: Field): number {
  const attributes = mirrorOf(field)?.attributes;
  const read = (name: string): string | null | undefined =>
    attributes ? attributes.get(name) : field.getAttribute(name);
  if ("options" in field) return hash(read(BOUND_ATTRIBUTE) ?? read(DEFAULT_SELECTION) ?? "");
  if (/^(checkbox|radio)$/.test(field.type)) return hash(`${read("value")} ${read("checked") != null}`);
  return hash(read(field.type === "textarea" ? CONTENT : "value") ?? "");
}

/** Returns the fields that may be the same column of a list. */
export const columnOf = (signature: string): Field[] =>
  draftFields().filter((field) => withoutNumbers(signatureOf(field)) === withoutNumbers(signature));

/** A row is the largest element that has no other field of the column. */
function rowOf(field: Field, column: Field[]): Element | null {
  const at = column.indexOf(field);
  const neighbors = [column[at - 1], column[at + 1]].filter(Boolean);
  if (neighbors.length === 0) return field.closest("li,tr");
  let row: Element = field;
  while (row.parentElement && !neighbors.some((other) => row.parentElement?.contains(other)))
    row = row.parentElement;
  return row;
}

const recordOf = (field: Field): Element =>
  field.form ?? (field.closest("label") ?? field).parentElement ?? field;

function textOf(node: Node, skipped: string): string {
  if (node instanceof Text) return node.data;
  if (!(node instanceof Element) || node.matches(skipped)) return "";
  return [...node.childNodes].map((child) => textOf(child, skipped)).join("");
}

/** Elements of one tag that stand together are taken for a list, such as the messages above a chat's field. */
const isListItem = (node: Node): boolean =>
  node instanceof Element &&
  [node.previousElementSibling, node.nextElementSibling].some((other) => other?.tagName === node.tagName);

/** Returns the hash of what names the field's record: its row's text, the text before it, and the headings above. */
function captionOf(field: Field, row: Element | null): number {
  const rowText = row ? textOf(row, UNSTABLE) : "";
  // The first number often names a row. The others are mostly counts.
  let caption = withoutNumbers(rowText) + (/\d+/.exec(rowText)?.[0] ?? "");
  const record = field.form?.parentElement ?? recordOf(field);
  for (let inner: Element | null = row ?? field; inner; inner = inner.parentElement) {
    caption += inner.getAttribute("data-id") ?? "";
    const isNear = !row && inner !== record && record.contains(inner);
    for (let node = inner.previousSibling; node; node = node.previousSibling) {
      if (node instanceof Element && node.matches(HEADING)) {
        caption += textOf(node, UNSTABLE);
        break;
      }
      // Text that stands between the fields of a column belongs to the one after it.
      if (inner === row && node instanceof Element && node.tagName === row.tagName) break;
      if (inner === row ? node instanceof Text : isNear && !isListItem(node))
        caption += withoutNumbers(textOf(node, UNRELATED));
    }
  }
  return hash(caption);
}

/** Returns the other fields of the row or the record. Those that a reload could confuse are left out. */
function peersOf(field: Field, row: Element | null): Map<string, Field> {
  const scope = row ?? recordOf(field);
  const peers = new Map<string, Field>();
  const repeated = new Set<string>();
  for (const peer of scope.querySelectorAll<Field>("input,textarea,select")) {
    const signature = withoutIndexes(signatureOf(peer));
    const isId = /(^|[._-])id$|Id$/.test(peer.name);
    if (peers.has(signature)) repeated.add(signature);
    if (peer !== field && !isSecret(peer, editedFields) && (peer.type !== "hidden" || isId))
      peers.set(signature, peer);
  }
  for (const signature of repeated) peers.delete(signature);
  return peers;
}

/** Returns the values that a new render of this field may have. The first is the one before any edit. */
const valuesOf = (field: Field): number[] => [
  ...(starts.get(field)?.values ?? []),
  renderedValue(field),
  hash(field.value),
];

function noteEdit(field: Field): void {
  if (isSecret(field, editedFields)) return;
  const start = starts.get(field) ?? {
    caption: captionOf(field, rowOf(field, columnOf(signatureOf(field)))),
    values: new Set([renderedValue(field)]),
  };
  starts.set(field, { ...start, entered: enteredText(field) });
}

/** Once the server has replaced what the user entered, the field may show another record. */
function forgetReplaced(): void {
  for (const [field, { entered }] of starts)
    if (!field.isConnected || enteredText(field) !== entered) starts.delete(field);
}

export function watchOrigins(): void {
  for (const field of draftFields().filter((edited) => editedFields.has(edited))) {
    noteEdit(field);
    // The server has echoed an edit from before this code loaded, so only an empty field is safe to fill.
    if (renderedValue(field) === hash(field.value)) starts.get(field)?.values.add(hash(""));
  }
  const onInput = ({ target }: Event): void => {
    if (target instanceof Element && target.matches("input,textarea,select")) noteEdit(target as Field);
  };
  addEventListener("input", onInput, true);
  for (const type of ["beforeinput", "pointerdown", "keydown"]) addEventListener(type, forgetReplaced, true);
  const noteSavable = (): void => {
    for (const [field, { values }] of starts) values.add(hash(field.value));
  };
  for (const type of ["change", "submit"]) addEventListener(type, noteSavable, true);
}

/** Returns the fields of the column whose value and surroundings fit. `read` gives a field's value. */
function fieldsLike(signature: string, origin: DraftOrigin, read: (field: Field) => number): Field[] {
  const column = columnOf(signature);
  const peerValues = new Map(origin.peers);
  return column.filter((field) => {
    if (withoutIndexes(signatureOf(field)) !== withoutIndexes(signature)) return false;
    if (!origin.values.includes(read(field))) return false;
    const row = rowOf(field, column);
    return (
      origin.captions.includes(captionOf(field, row)) &&
      [...peersOf(field, row)].every(([key, peer]) => peerValues.get(key)?.includes(read(peer)) ?? true)
    );
  });
}

export function originOf(field: Field): DraftOrigin {
  forgetReplaced();
  const signature = signatureOf(field);
  const row = rowOf(field, columnOf(signature));
  const caption = captionOf(field, row);
  const origin: DraftOrigin = {
    values: valuesOf(field),
    captions: [starts.get(field)?.caption ?? caption, caption],
    peers: [...peersOf(field, row)].map(([key, peer]) => [key, valuesOf(peer)]),
    twins: 0,
  };
  return { ...origin, twins: fieldsLike(signature, origin, (other) => valuesOf(other)[0]).length };
}

/** Finds a draft's field after a reload. A draft that the development tools saved has no origin. */
export function findSameField(draft: FieldDraft, mayGuess: boolean): Field | undefined {
  const { sign, origin } = draft;
  if (!origin) return findField(draft, mayGuess);
  const alike = fieldsLike(sign, origin, renderedValue);
  const [first] = alike;
  if (alike.length === 1 && origin.twins === 1) {
    // Empty rows all read the same, so only a row with a value is followed to another index.
    return signatureOf(first) === sign || renderedValue(first) !== hash("") ? first : undefined;
  }
  const field = findField(draft, mayGuess);
  if (!field || !alike.includes(field)) return undefined;
  // Of rows that read the same, a name with an index proves nothing once one of them has come or gone.
  const isUnedited = renderedValue(field) === origin.values[0];
  return withoutIndexes(sign) !== sign && isUnedited && alike.length !== origin.twins ? undefined : field;
}
