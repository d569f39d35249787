/** Drags a row with a mouse, a pen or a finger. */
import { features, styleOf, unclobbered } from "../../core.js";
import {
  activeMove,
  countOf,
  drop,
  frameOf,
  groupOf,
  handleOf,
  type Move,
  nodeOf,
  rowAround,
  rowsIn,
  setMove,
} from "./moves.js";

/** A press becomes a drag after this many pixels. */
const DRAG_DISTANCE = 5;
/** A finger must rest this long first, unless it is on a handle. A quick swipe scrolls. */
const HOLD_MS = 250;
/** A scroller scrolls while the pointer is this close to its edge. */
const EDGE = 32;
const SCROLL_STEP = 10;

interface Point {
  x: number;
  y: number;
}

interface Press {
  row: Move;
  pointerId: number;
  start: Point;
  at: Point;
  /** Where the row is held, from its top left corner. */
  grip: Point;
  /** The timer of a finger that has yet to rest long enough. */
  hold?: ReturnType<typeof setTimeout>;
  isDragging?: boolean;
  /** The element that follows the pointer. */
  shifted?: Element;
}

let press: Press | undefined;

const boxOf = (element: Element): DOMRect => unclobbered(element).getBoundingClientRect();

function onDown({ target, button, isPrimary, pointerId, pointerType, x, y }: PointerEvent): void {
  const row = rowAround(target);
  if (!row || button !== 0 || !isPrimary) return;
  const grip = handleOf(row.node);
  const hasHandle = grip !== row.node;
  const pressed = unclobbered(target as Element);
  const control = pressed.closest("input,select,textarea,:read-write,dialog,[popover]");
  if (hasHandle ? !grip.contains(target as Node) : unclobbered(row.node).contains(control)) return;
  const { left, top } = boxOf(row.node);
  release();
  press = { row, pointerId, start: { x, y }, at: { x, y }, grip: { x: x - left, y: y - top } };
  if (pointerType === "touch" && !hasHandle) press.hold = setTimeout(startDrag, HOLD_MS);
}

function startDrag(): void {
  if (!press) return;
  const current = Object.assign(press, { isDragging: true, hold: undefined });
  getSelection()?.removeAllRanges();
  setMove(current.row);
  const onFrame = (): void => {
    if (press !== current) return;
    scrollNearEdge(current.at);
    follow(current);
    requestAnimationFrame(onFrame);
  };
  requestAnimationFrame(onFrame);
}

function onMove({ pointerId, x, y }: PointerEvent): void {
  if (press?.pointerId !== pointerId) return;
  press.at = { x, y };
  if (!press.isDragging) {
    const distance = Math.hypot(x - press.start.x, y - press.start.y);
    if (press.hold && distance > 2 * DRAG_DISTANCE) release();
    if (!press || press.hold || distance < DRAG_DISTANCE) return;
    startDrag();
  }
  follow(press);
}

/** Counts the other rows that lie before the point, in a column, a line or a grid. */
function indexAt(list: Element, { key, target, to }: Move, { x, y }: Point): number {
  // The rows at this point of a virtual list may not have arrived yet.
  const slot = features.virtual?.indexAt(frameOf(list), y);
  if (slot !== undefined) return Math.max(0, Math.min(slot, countOf(list) - (list === target ? 1 : 0)));
  const rows = rowsIn(list);
  const others = rows
    .filter((row) => list !== target || row.key !== key)
    .map(({ mirror }) => boxOf(mirror.node));
  const [first, second] = rows.slice(0, 2).map(({ mirror }) => boxOf(mirror.node));
  const isAcross = second && second.top < first.bottom - 1 && second.left !== first.left;
  const direction = isAcross && second.left < first.left ? -1 : 1;
  return others.filter(({ top, bottom, left, right }, index) => {
    // At a row's very middle, the dragged one takes its place.
    const slack = list === target && index >= to ? -2 : 2;
    if (!isAcross) return y > (top + bottom) / 2 + slack;
    return y > bottom || (y >= top && direction * (x - (left + right) / 2) > slack);
  }).length;
}

function follow(current: Press): void {
  const move = activeMove();
  const { at, grip } = current;
  unshift(current);
  if (!move) return;
  const group = groupOf(move.source);
  const frames = group.map(frameOf);
  const frame = document.elementsFromPoint(at.x, at.y).find((element) => frames.includes(element));
  const target = frame ? group[frames.indexOf(frame)] : move.target;
  const to = indexAt(target, move, at);
  if (target !== move.target || to !== move.to) setMove({ ...move, target, to });
  const node = nodeOf({ ...move, target });
  if (!node) return;
  // The row stays inside its list, where it can neither be clipped nor make the list scroll further.
  const [box, list] = [boxOf(node), unclobbered(frameOf(target))];
  const bounds = boxOf(frameOf(target));
  const within = (shift: number, min: number, max: number): number =>
    Math.max(Math.min(0, min), Math.min(Math.max(0, max), shift));
  const x = within(
    at.x - grip.x - box.left,
    bounds.left - box.left,
    bounds.left + list.clientWidth - box.right,
  );
  const y = within(at.y - grip.y - box.top, bounds.top - box.top, bounds.bottom - box.bottom);
  styleOf(node).translate = `${x}px ${y}px`;
  current.shifted = node;
}

function unshift(current: Press): void {
  const element = unclobbered(current.shifted);
  if (!element) return;
  styleOf(element).translate = "";
  if (element.getAttribute("style") === "") element.removeAttribute("style");
  current.shifted = undefined;
}

function scrollNearEdge({ x, y }: Point): void {
  const toward = (at: number, start: number, end: number): number =>
    at < start + EDGE ? -SCROLL_STEP : at > end - EDGE ? SCROLL_STEP : 0;
  for (let pane = activeMove()?.target ?? null; pane; pane = unclobbered(pane).parentElement) {
    const isPage = pane === document.scrollingElement;
    if (!isPage && !/auto|scroll/.test(getComputedStyle(pane).overflow)) continue;
    const box = isPage ? new DOMRect(0, 0, innerWidth, innerHeight) : boxOf(pane);
    const [left, top] = [toward(x, box.left, box.right), toward(y, box.top, box.bottom)];
    unclobbered(pane).scrollBy({ left, top, behavior: "instant" });
  }
}

function release(): void {
  if (!press) return;
  clearTimeout(press.hold);
  unshift(press);
  if (press.isDragging) setMove();
  press = undefined;
}

function stop(event: Event): void {
  event.preventDefault();
  event.stopImmediatePropagation();
}

function onUp({ pointerId }: PointerEvent): void {
  if (press?.pointerId !== pointerId) return;
  if (press.isDragging) {
    drop();
    // The end of a drag is no click on the row.
    const allowClicks = (): void => removeEventListener("click", stop, true);
    addEventListener("click", stop, true);
    addEventListener("pointerdown", allowClicks, { capture: true, once: true });
    setTimeout(allowClicks);
  }
  release();
}

export function keepFromScrolling(event: Event): void {
  if (press && !press.hold && event.cancelable) event.preventDefault();
}

export function watchPointer(): void {
  addEventListener("pointerdown", onDown);
  addEventListener("pointermove", onMove, true);
  addEventListener("pointerup", onUp, true);
  addEventListener("pointercancel", release, true);
  // A link or an image in the row would start the browser's own drag, and a long press would open a menu.
  for (const type of ["dragstart", "selectstart", "contextmenu"])
    addEventListener(type, (event) => press && event.preventDefault(), true);
}
