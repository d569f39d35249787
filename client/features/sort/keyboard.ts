/** Space picks a row up, the arrows move it, Space or Enter drops it, and Escape puts it back. */
import { features, unclobbered } from "../../core.js";
import {
  activeMove,
  countOf,
  drop,
  frameOf,
  groupOf,
  handleOf,
  isVirtual,
  type Move,
  nodeOf,
  rowAround,
  setMove,
} from "./moves.js";
import { notice } from "./notices.js";

let status: HTMLElement | undefined;
let isByKeyboard = false;

/** A live region must be in the page before its text, and inside a modal dialog to be heard at all. */
function prepareStatus(row: Element): void {
  if (!status) {
    status = document.createElement("rxxxt-sort-status");
    status.setAttribute("aria-live", "assertive");
    status.style.cssText =
      "position:fixed;top:0;left:0;width:1px;height:1px;overflow:hidden;clip-path:inset(50%);white-space:nowrap";
  }
  const parent = unclobbered(row).closest("dialog") ?? document.body;
  if (status.parentNode !== parent) parent.append(status);
}

function say(text: string): void {
  if (status) status.textContent = text;
}

function positionOf({ target, to }: Move): string {
  const label = unclobbered(frameOf(target)).getAttribute("aria-label");
  return notice(label ? "positionInList" : "position", { number: to + 1, count: countOf(target), label });
}

const firstInView = (list: Element): number => features.virtual?.firstInView(frameOf(list)) ?? 0;

function reveal(move: Move): void {
  const frame = frameOf(move.target);
  features.virtual?.reveal(frame, move.to);
  // In a virtual list, the row is not at its place until the rows around it have arrived.
  const shown = isVirtual(move.target) ? frame : nodeOf(move);
  unclobbered(shown)?.scrollIntoView({ block: "nearest", inline: "nearest" });
}

/** Left and Right lead to the neighbours in a group. In a list on its own, they do what Up and Down do. */
function step(move: Move, key: string): Move | undefined {
  const last = countOf(move.target) - 1;
  const isRightToLeft = getComputedStyle(move.target).direction === "rtl";
  const across = ({ ArrowLeft: -1, ArrowRight: 1 }[key] ?? 0) * (isRightToLeft ? -1 : 1);
  const group = groupOf(move.source);
  if (across && group.length > 1) {
    const target = group[group.indexOf(move.target) + across];
    if (!target) return move;
    // The row keeps its height on the screen, however far each virtual list is scrolled.
    const to = move.to - firstInView(move.target) + firstInView(target);
    return { ...move, target, to: Math.max(0, Math.min(to, countOf(target))) };
  }
  const by = across || { ArrowUp: -1, ArrowDown: 1, Home: -Infinity, End: Infinity }[key];
  return by ? { ...move, to: Math.max(0, Math.min(last, move.to + by)) } : undefined;
}

/** Returns whether the key was used. */
function onKey({ key, target, repeat }: KeyboardEvent): boolean {
  const move = activeMove();
  if (!move) {
    const row = rowAround(target);
    if (key !== " " || repeat || !row || handleOf(row.node) !== target) return false;
    isByKeyboard = true;
    setMove(row);
    say(notice("pickedUp", { position: positionOf(row) }));
  } else if (key === "Escape") {
    const wasByKeyboard = isByKeyboard;
    cancel();
    if (wasByKeyboard) reveal({ ...move, target: move.source, to: move.from });
  } else if (!isByKeyboard) return false;
  else if (key === " " || key === "Enter") {
    if (repeat) return true;
    say(notice("dropped", { position: positionOf(move) }));
    isByKeyboard = false;
    drop();
  } else {
    const next = step(move, key);
    if (!next) return false;
    setMove(next);
    reveal(next);
    say(positionOf(next));
  }
  return true;
}

function cancel(): void {
  if (activeMove()) say(notice("cancelled"));
  isByKeyboard = false;
  setMove();
}

export function watchKeyboard(): void {
  const onKeyDown = (event: KeyboardEvent): void => {
    if (isByKeyboard && event.key === "Tab") cancel();
    if (event.ctrlKey || event.metaKey || event.altKey || !onKey(event)) return;
    event.preventDefault();
    event.stopPropagation();
  };
  addEventListener("keydown", onKeyDown, true);
  addEventListener("pointerdown", () => isByKeyboard && cancel(), true);
  addEventListener("focusin", ({ target }) => rowAround(target) && prepareStatus(target as Element), true);
  // Firefox clicks a button when Space is released, even if the press was prevented.
  const onKeyUp = (event: KeyboardEvent): void => {
    const row = event.key === " " && rowAround(event.target);
    if (row && handleOf(row.node) === event.target) event.preventDefault();
  };
  addEventListener("keyup", onKeyUp, true);
}
