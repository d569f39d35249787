/** Reads the tapes around a handler as the browser shows them: which rows it is in, and how those read. */
import { elementFingerprint, type Fingerprint, textFingerprint } from "../../shared/fingerprint.js";
import { BOUND_ATTRIBUTE, CONTENT } from "../../shared/markup.js";
import { type PathStep, type TapeEntry, unfolded } from "./find-handler.js";
import { type Key, VTemplate } from "./nodes.js";
import { Head, type Shape } from "./shape.js";
import { childrenAt, endOf, keyAt, View, valuesAt, widthOf } from "./tape.js";

/** A part of the page that only its position tells from others like it. */
export interface PositionalRow {
  /** The item of the list, which may be a component or a fragment. */
  item: PathStep;
  /** The element or the group that holds the items. */
  list: TapeEntry;
  /** The item's outermost element around the handler. */
  element: TapeEntry;
  /** The number of elements from the handler's up to that one. */
  depth: number;
  /** The element around it, or the root. */
  parent: TapeEntry;
  /** It is false for siblings that are written out in the source. */
  isInList: boolean;
  /** Its key is its index plus one, which is more often an id than a position. */
  countsFromOne: boolean;
  /** The key of a list item between the handler and this row. */
  innerKey: Key | undefined;
}

function slotOf(entry: TapeEntry): unknown {
  const { view, at } = unfolded(entry);
  return view.tape[at];
}

export function shapeOf(entry: TapeEntry): Shape | undefined {
  const head = slotOf(entry);
  return head instanceof Head ? head.shape : undefined;
}

export function attributeOf(entry: TapeEntry, name: string): string | undefined {
  const index = shapeOf(entry)?.indexOf(name) ?? -1;
  const { view, at } = unfolded(entry);
  return index < 0 ? undefined : (view.tape[valuesAt(slotOf(entry) as Head, at) + index] as string);
}

export function isList(entry: TapeEntry): boolean {
  const head = slotOf(entry);
  return head instanceof Head && head.isList;
}

/** Returns the children of an entry, or only the first `limit`. */
export function entriesIn(entry: TapeEntry, limit = Infinity): TapeEntry[] {
  const { view, at: start } = unfolded(entry);
  const head = slotOf(entry);
  if (head instanceof View) return [{ view: head, at: 0 }];
  const entries: TapeEntry[] = [];
  if (!(head instanceof Head) || head.shape?.isFrozen) return entries;
  const count = Math.min(head.count, limit);
  for (let at = childrenAt(head, start); entries.length < count; at = endOf(view.tape, at))
    entries.push({ view, at });
  return entries;
}

const descendantsOf = (entry: TapeEntry): TapeEntry[] => [entry, ...entriesIn(entry).flatMap(descendantsOf)];

/** Returns the elements and texts that an entry puts into its parent. */
const nodesOf = (entry: TapeEntry): TapeEntry[] =>
  shapeOf(entry) || typeof slotOf(entry) === "string" ? [entry] : entriesIn(entry).flatMap(nodesOf);

/** A group or a component counts as an element without attributes. */
export function fingerprintOf(entry: TapeEntry): Fingerprint {
  const text = slotOf(entry);
  if (typeof text === "string") return textFingerprint(text);
  const children = entriesIn(entry).flatMap(nodesOf).map(fingerprintOf);
  return elementFingerprint(shapeOf(entry)?.tag ?? "", (name) => attributeOf(entry, name), children);
}

/** Returns the row's element and its siblings with the same tag, and its index among them. */
export function siblingsOf({ element, parent }: PositionalRow): [siblings: Fingerprint[], index: number] {
  const tag = shapeOf(element)?.tag;
  const nodes = entriesIn(parent).flatMap(nodesOf);
  const siblings = nodes.filter((node) => shapeOf(node)?.tag === tag);
  return [
    siblings.map(fingerprintOf),
    siblings.findIndex(({ view, at }) => view === element.view && at === element.at),
  ];
}

export function neighboursOf({ item, list }: Pick<PositionalRow, "item" | "list">): TapeEntry[] {
  const { view, at, index, previous } = item;
  const next = index + 1 < (slotOf(list) as Head).count ? endOf(view.tape, at) : -1;
  return [previous, next].filter((slot) => slot >= 0).map((slot) => ({ view, at: slot }));
}

export const lengthOf = ({ list }: PositionalRow): number => (slotOf(list) as Head).count;

export const hasSeveralNodes = ({ item }: PositionalRow): boolean => widthOf(item.view.tape, item.at) > 1;

/** Returns the texts in an entry, without those in the element `except`. */
export function textsIn(entry: TapeEntry, except?: TapeEntry, texts: string[] = []): string[] {
  if (entry.view === except?.view && entry.at === except.at) return texts;
  const text = slotOf(entry);
  if (typeof text === "string") texts.push(text);
  else for (const child of entriesIn(entry)) textsIn(child, except, texts);
  return texts;
}

/** `key={index}`, also as a string with a prefix, says no more than the position does. */
const isIndex = (key: Key | undefined, index: number): boolean =>
  key === undefined ||
  key === index ||
  (typeof key === "string" && key.replace(/^\D*/, "") === String(index));

/** Whether the row has a key that identifies it after all: its own, or one inside it that no other row has. */
export function hasRealKey({ item, list, innerKey, countsFromOne }: PositionalRow): boolean {
  const items = entriesIn(list);
  const keyOf = ({ view, at }: TapeEntry): Key | undefined => keyAt(view.tape, at);
  if (
    keyOf(item) !== undefined &&
    !items.every((other, index) => isIndex(keyOf(other), index + Number(countsFromOne)))
  )
    return true;
  const others = items.filter(({ at }) => at !== item.at).flatMap(descendantsOf);
  return innerKey !== undefined && others.length > 0 && !others.some((other) => keyOf(other) === innerKey);
}

/** A longer sibling is not searched for a handler like the event's. */
const MAX_TWIN_SLOTS = 256;

const kindOf = (entry: TapeEntry): unknown =>
  shapeOf(entry)?.tag ?? (slotOf(entry) as { type?: object } | null)?.type;

/** Whether two items may come from one `map`, and not from an array that is written out. */
const isAlike = (item: TapeEntry, other: TapeEntry): boolean =>
  kindOf(other) === undefined || kindOf(other) === kindOf(item);

/** Whether a sibling is the same component, or the same element with the same handler in it. */
function isTwin(item: TapeEntry, { view, at }: TapeEntry, target: TapeEntry): boolean {
  if (slotOf(item) instanceof View) return kindOf(item) === kindOf({ view, at });
  if (slotOf(item) !== slotOf({ view, at })) return false;
  const owner = (target.view as { type?: object }).type;
  return firstSlotsOf({ view, at }).some(
    (slot) => slot === slotOf(target) || (slot instanceof View && (slot as { type?: object }).type === owner),
  );
}

/** Lists an entry's first slots as they would be without templates. */
function firstSlotsOf(entry: TapeEntry, slots: unknown[] = []): unknown[] {
  const { view, at: start } = unfolded(entry);
  for (let at = start, open = 1; open > 0 && slots.length < MAX_TWIN_SLOTS; at++, open--) {
    const slot = view.tape[at];
    if (slot instanceof VTemplate) firstSlotsOf({ view, at }, slots);
    else slots.push(slot);
    if (!(slot instanceof Head)) continue;
    slots.push(...view.tape.slice(at + 1, at + 1 + slot.slots));
    at += slot.slots;
    open += slot.count;
  }
  return slots;
}

/** Returns the positional rows around a handler, innermost first. */
export function positionalRows(path: readonly PathStep[]): PositionalRow[] {
  const rows: PositionalRow[] = [];
  let [element] = path;
  let depth = -1;
  let innerKey: Key | undefined;
  for (let step = 0; step + 1 < path.length; step++) {
    const [item, list] = [path[step], path[step + 1]];
    if (shapeOf(item)) [element, depth] = [item, depth + 1];
    const head = slotOf(list);
    if (!(head instanceof Head)) continue;
    const key = keyAt(item.view.tape, item.at);
    const countsFromOne = head.isList && key !== undefined && isIndex(key, item.index + 1);
    const isPositional = countsFromOne || isIndex(key, item.index);
    if (
      isPositional &&
      (head.isList || neighboursOf({ item, list }).some((other) => isTwin(item, other, path[0])))
    ) {
      const parent = path.slice(step + 1).find(shapeOf) ?? rootOf(path);
      const neighbours = neighboursOf({ item, list });
      const isInList =
        head.isList &&
        !countsFromOne &&
        (neighbours.length === 0 || neighbours.some((other) => isAlike(item, other)));
      rows.push({ item, list, element, depth, parent, isInList, countsFromOne, innerKey });
    }
    if (head.isList && !isIndex(key, item.index)) innerKey = key;
  }
  return rows;
}

/** Returns an entry that stands for the parent of the root component. */
function rootOf(path: readonly PathStep[]): TapeEntry {
  const view = new View("");
  view.tape = [path[path.length - 1].view];
  return { view, at: 0 };
}

/** Returns the text that the server has rendered for a controlled field: `element` itself, or its descendant. */
export function renderedText(element: TapeEntry, name: string): string | undefined {
  const isField = (entry: TapeEntry): boolean => /^(input|textarea)$/.test(shapeOf(entry)?.tag ?? "");
  const field = isField(element)
    ? element
    : descendantsOf(element).find((entry) => isField(entry) && attributeOf(entry, "name") === name);
  if (!field || attributeOf(field, BOUND_ATTRIBUTE) === undefined) return undefined;
  return attributeOf(field, "value") ?? attributeOf(field, CONTENT) ?? "";
}
