import { type Content, VComponent, VElement, VGroup } from "./nodes.js";
import { Raw } from "./raw.js";
import type { Recorder } from "./record.js";
import type { Tape } from "./tape.js";

export const DIFFERS = -1;

/**
 * The diff's fast path. If the entry at `start` shows just what `content` does, it takes the new handlers and
 * returns the entry's end. A long list has a head of its own, and so differs at once: its items are tried singly.
 */
export function endIfSame(tape: Tape, start: number, content: Content, recorder: Recorder): number {
  let at = start + 1;
  if (content instanceof VElement) {
    if (tape[start] !== content.head || (content.key !== undefined && tape[at++] !== content.key))
      return DIFFERS;
    const { values } = content;
    for (let index = 0; index < values.length; index++, at++) {
      const value = values[index];
      // The head says that the code is the same. The closure is not.
      if (typeof value !== "string") tape[at] = value;
      else if (value !== tape[at]) return DIFFERS;
    }
  } else if (content instanceof VGroup) {
    if (tape[start] !== content.head || (content.key !== undefined && tape[at++] !== content.key))
      return DIFFERS;
  } else return isSameLeaf(tape[start], content, recorder) ? at : DIFFERS;

  const { children } = content;
  for (let index = 0; index < children.length; index++) {
    const child = children[index];
    at =
      typeof child !== "string"
        ? endIfSame(tape, at, child, recorder)
        : child === tape[at]
          ? at + 1
          : DIFFERS;
    if (at === DIFFERS) break;
  }
  return at;
}

function isSameLeaf(
  slot: Tape[number],
  content: VComponent | Raw | string | null,
  recorder: Recorder,
): boolean {
  if (!(content instanceof VComponent))
    return slot === content || (slot instanceof Raw && content instanceof Raw && slot.html === content.html);
  const view = recorder.nextView;
  recorder.taken++;
  return slot === view && !view.isStale;
}
