/**
 * A sortable list shows the server's order, with the moves that the server has yet to answer. The mirrors keep the
 * server's order, so a move that it does not follow is undone by forgetting it.
 */
import {
  ELEMENT_FEATURES,
  type HeldRow,
  indexInList,
  parseWindow,
  type RowWindow,
  SORT_GROUP_ATTRIBUTE,
  SORT_HANDLER,
  type SortKeys,
  type SortRequest,
  WINDOW_ATTRIBUTE,
} from "../../../shared/elements.js";
import { itemsThatStay } from "../../../shared/moves.js";
import {
  announceError,
  handle,
  isElement,
  mirrorOf,
  parseHandler,
  place,
  unclobbered,
  withoutFocusEvents,
} from "../../core.js";
import type { ElementMirror, Mirror } from "../../mirror.js";
import { keepUserState } from "../focus/user-state.js";
import { notice } from "./notices.js";

type Key = string | number;

export interface Row {
  key: Key;
  mirror: ElementMirror;
}

/** Its indexes count the whole list, of which a virtual list renders only a part. */
export interface Move {
  key: Key;
  source: Element;
  target: Element;
  /** The row's index in the source, as it is shown before this move. */
  from: number;
  to: number;
}

const SORTING_ATTRIBUTE = "data-sorting";

/** Each list, with its rows as they are shown. */
export const lists: Map<Element, Row[]> = new Map();
/** The unanswered moves, in order. */
let sent: Move[] = [];
/** The move that the user is making. */
let active: Move | undefined;
/** The lists whose DOM may differ from the server's order. */
let rearranged = new Set<Element>();
const added = new Set<Element>();
let marked: Element | undefined;
let focusedKey: Key | undefined;

const attributeOf = (list: Element, name: string): string | undefined => mirrorOf(list)?.attributes.get(name);

export const activeMove = (): Move | undefined => active;

export const rowsIn = (list: Element): Row[] => lists.get(list) ?? [];

const windowOf = (list: Element): RowWindow =>
  parseWindow(attributeOf(list, WINDOW_ATTRIBUTE), renderedRows(list).length);

/** Returns the index of the first row that is shown. */
const startOf = (list: Element): number => parseWindow(attributeOf(list, WINDOW_ATTRIBUTE), 0)[0];

/** Returns the number of rows after the moves that are shown, whether they are rendered or not. */
export const countOf = (list: Element): number =>
  windowOf(list)[1] + rowsIn(list).length - renderedRows(list).length;

export const isVirtual = (list: Element): boolean => attributeOf(list, WINDOW_ATTRIBUTE) !== undefined;

/** Returns the element that the user sees as the list. Of a virtual list, that is the scroller. */
export const frameOf = (list: Element): Element =>
  (isVirtual(list) && list.parentElement?.parentElement) || list;

export const heldIn = (list: Element): HeldRow | undefined =>
  active?.source === list ? [active.key, active.from] : undefined;

export const nodeOf = ({ target, key }: Move): Element | undefined =>
  rowsIn(target).find((row) => row.key === key)?.mirror.node;

export const handleOf = (row: Element): HTMLElement =>
  [...unclobbered(row).querySelectorAll<HTMLElement>("[data-sort-handle]")].find(
    (inner) => rowAround(inner)?.node === row,
  ) ?? (row as HTMLElement);

/** Returns the lists that can take a row of this one, itself included, in the order of the document. */
export function groupOf(list: Element): Element[] {
  const group = attributeOf(list, SORT_GROUP_ATTRIBUTE);
  const dragged = unclobbered(active && nodeOf(active));
  return [...document.querySelectorAll(`[${ELEMENT_FEATURES.sort}]`)].filter(
    (other) =>
      other === list ||
      (group &&
        lists.has(other) &&
        attributeOf(other, SORT_GROUP_ATTRIBUTE) === group &&
        !dragged?.contains(other)),
  );
}

/** Returns the innermost row around a node, as a move that leaves it where it is. */
export function rowAround(target: unknown): (Move & { node: Element }) | undefined {
  if (!(target instanceof Element)) return undefined;
  const list = unclobbered(target).parentElement;
  const rows = list ? rowsIn(list) : [];
  const position = rows.findIndex(({ mirror }) => mirror.node === target);
  if (!list || position < 0) return rowAround(list);
  const to = startOf(list) + position;
  return { key: rows[position].key, source: list, target: list, from: to, to, node: target };
}

function renderedRows(list: Element): Row[] {
  const [skipped, ...keys]: SortKeys = JSON.parse(attributeOf(list, ELEMENT_FEATURES.sort) as string);
  const elements = (mirrorOf(list) as ElementMirror).children.filter(isElement).slice(skipped);
  return elements.length < keys.length ? [] : keys.map((key, index) => ({ key, mirror: elements[index] }));
}

function arrangeRows(list: Element, rendered: Row[]): void {
  const { children } = mirrorOf(list) as ElementMirror;
  const [skipped]: SortKeys = JSON.parse(attributeOf(list, ELEMENT_FEATURES.sort) as string);
  const own = new Set<Mirror>(rendered.map(({ mirror }) => mirror));
  const shown = rowsIn(list).map(({ mirror }) => mirror);
  const start = children.indexOf(children.filter(isElement)[skipped]);
  const next = children.filter((child) => !own.has(child));
  next.splice(start < 0 ? next.length : start, 0, ...shown);
  const isRendered =
    shown.length === rendered.length && rendered.every((row, at) => row.mirror === shown[at]);
  const wanted = isRendered ? children : next;
  const positions = new Map<Node, number>(
    [...unclobbered(list).childNodes].map((node, index) => [node, index]),
  );
  const stays = itemsThatStay(wanted.map(({ node }) => positions.get(node) ?? -1));
  place(list, wanted, new Set(wanted.filter((_, index) => !stays[index])));
}

function show(): void {
  const moves = active ? [...sent, active] : sent;
  const involved = new Set(moves.flatMap(({ source, target }) => [source, target]));
  const affected = [...new Set([...rearranged, ...involved])].filter((list) => lists.has(list));
  const rendered = new Map(affected.map((list) => [list, renderedRows(list)]));
  for (const [list, rows] of rendered) lists.set(list, [...rows]);
  for (const move of moves) {
    const { key, source, target, to } = move;
    const position = rowsIn(source).findIndex((row) => row.key === key);
    if (position < 0 || !lists.has(target)) continue;
    move.from = indexInList(windowOf(source), key, position);
    rowsIn(target).splice(Math.max(0, to - startOf(target)), 0, ...rowsIn(source).splice(position, 1));
  }
  rearranged = involved;

  withoutFocusEvents(() => {
    const restore = keepUserState();
    for (const [list, rows] of rendered) arrangeRows(list, rows);
    restore();
  });
  const node = active && nodeOf(active);
  // The server has taken the row away.
  if (active && !node) active = undefined;
  if (marked !== node) unclobbered(marked)?.removeAttribute(SORTING_ATTRIBUTE);
  unclobbered(node)?.setAttribute(SORTING_ATTRIBUTE, "");
  marked = node;
}

/** Starts or changes the user's move. Without an argument, it cancels the move. */
export function setMove(move?: Move): void {
  active = move;
  show();
}

/** Ends the user's move, and sends it if it has changed the order. */
export function drop(): void {
  const move = active;
  if (!move) return;
  const { key, source, target } = move;
  const to = Math.min(move.to, countOf(target) - 1);
  const position = rowsIn(target).findIndex((row) => row.key === key);
  // The rows around its place may not have arrived yet.
  const before = startOf(target) + position === to ? rowsIn(target)[position + 1]?.key : undefined;
  const [handler, sourceHandler] = [target, source].map((list) => attributeOf(list, SORT_HANDLER));
  const isMoved = handler && sourceHandler && (source !== target || to !== move.from);
  if (isMoved) sent.push(move);
  setMove();
  if (!isMoved) return;
  const forget = (): void => {
    // A debounce may have replaced earlier moves, which then get no answer of their own.
    sent = sent.slice(sent.indexOf(move) + 1);
    show();
  };
  const detail: SortRequest = { key, to, before, source: parseHandler(sourceHandler)[0] };
  const event = new CustomEvent("sort", { detail });
  // This runs the browser actions beside the handler, and gives the event a target for the handler's params.
  unclobbered(target).dispatchEvent(event);
  handle(event, target, handler, forget);
}

export function addList(list: Element): void {
  lists.set(list, rowsIn(list));
  added.add(list);
}

export function noteFocus(): void {
  const row = rowAround(document.activeElement);
  focusedKey = row && rearranged.has(row.source) ? row.key : undefined;
}

function equip(list: Element): void {
  const rows = renderedRows(list);
  lists.set(list, rows);
  if (rows.length === 0 && attributeOf(list, ELEMENT_FEATURES.sort)?.includes(","))
    announceError("Each child of an element with onsort must render exactly one element.");
  for (const { mirror } of rows) {
    const grip = unclobbered(handleOf(mirror.node));
    if (!grip.hasAttribute("tabindex")) grip.tabIndex = 0;
    if (!grip.hasAttribute("aria-description")) grip.setAttribute("aria-description", notice("hint"));
  }
}

/** Another user may put the row into another list while this user is moving it. */
function followToOtherList(move: Move): void {
  const hasRow = (list: Element): boolean =>
    lists.has(list) && renderedRows(list).some(({ key }) => key === move.key);
  if (hasRow(move.source) || sent.some(({ key }) => key === move.key)) return;
  move.source = groupOf(move.source).find(hasRow) ?? move.source;
}

export function refresh(changed: Set<Element>): void {
  for (const list of lists.keys()) {
    if (!unclobbered(list).isConnected || !attributeOf(list, ELEMENT_FEATURES.sort)) lists.delete(list);
    else if (added.has(list) || changed.has(list)) equip(list);
  }
  added.clear();
  if (rearranged.size === 0) return;
  if (active) followToOtherList(active);
  show();
  // The server makes a row anew when it goes to another list.
  const move = (active ? [...sent, active] : sent).findLast(({ key }) => key === focusedKey);
  const node = move && nodeOf(move);
  if (node && document.activeElement === document.body)
    unclobbered(handleOf(node)).focus({ preventScroll: true });
}
