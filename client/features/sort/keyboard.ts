/** Space picks a row up, the arrows move it, Space or Enter drops it, and Escape puts it back. */
import { unclobbered } from "../../core.js";
import {
  activeMove,
  drop,
  groupOf,
  handleOf,
  type Move,
  nodeOf,
  rowAround,
  rowsIn,
  setMove,
} from "./moves.js";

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
  const label = unclobbered(target).getAttribute("aria-label");
  return `Position ${to + 1} of ${rowsIn(target).length}${label ? ` in ${label}` : ""}.`;
}

/** Left and Right lead to the neighbours in a group. In a list on its own, they do what Up and Down do. */
function step(move: Move, key: string): Move | undefined {
  const last = rowsIn(move.target).length - 1;
  const isRightToLeft = getComputedStyle(move.target).direction === "rtl";
  const across = ({ ArrowLeft: -1, ArrowRight: 1 }[key] ?? 0) * (isRightToLeft ? -1 : 1);
  const group = groupOf(move.source);
  if (across && group.length > 1) {
    const target = group[group.indexOf(move.target) + across];
    return target ? { ...move, target, to: Math.min(move.to, rowsIn(target).length) } : move;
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
    say(`Picked up. ${positionOf(row)} Move with the arrow keys, drop with Space, or cancel with Escape.`);
  } else if (key === "Escape") cancel();
  else if (!isByKeyboard) return false;
  else if (key === " " || key === "Enter") {
    if (repeat) return true;
    say(`Dropped. ${positionOf(move)}`);
    isByKeyboard = false;
    drop();
  } else {
    const next = step(move, key);
    if (!next) return false;
    setMove(next);
    unclobbered(nodeOf(next))?.scrollIntoView({ block: "nearest", inline: "nearest" });
    say(positionOf(next));
  }
  return true;
}

function cancel(): void {
  if (activeMove()) say("Cancelled.");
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
