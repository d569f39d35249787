import { type Content, VComponent, VElement, VGroup } from "./nodes.js";
import { Raw } from "./raw.js";
import type { Recorder } from "./record.js";
import { childrenAt, type Tape } from "./tape.js";

export const DIFFERS = -1;

/**
 * The diff's fast path. If the entry at `start` shows just what `content` does, it takes the new handlers and
 * returns the entry's end. A long list has a head of its own, and so differs at once: its items are tried singly.
 */
export function endIfSame(tape: Tape, start: number, content: Content, recorder: Recorder): number {
  if (typeof content === "string") return content === tape[start] ? start + 1 : DIFFERS;
  const isElement = content instanceof VElement;
  if (!isElement && !(content instanceof VGroup))
    return isSameLeaf(tape[start], content, recorder) ? start + 1 : DIFFERS;
  const { head, key } = content;
  let at = start + 1;
  if (tape[start] !== head || (key !== undefined && tape[at++] !== key)) return DIFFERS;
  const end = childrenAt(head, start);
  if (isElement) {
    const values = content.valueOrValues;
    for (let index = 0; at < end; at++) {
      const value = Array.isArray(values) ? values[index++] : values;
      // The head says that the code is the same. The closure is not.
      if (typeof value !== "string") tape[at] = value;
      else if (value !== tape[at]) return DIFFERS;
    }
  }
  const children = isElement ? content.childOrChildren : content.children;
  if (!Array.isArray(children)) return endIfSame(tape, at, children as Content, recorder);
  for (let index = 0; index < children.length && at !== DIFFERS; index++)
    at = endIfSame(tape, at, children[index], recorder);
  return at;
}

function isSameLeaf(slot: Tape[number], content: VComponent | Raw | null, recorder: Recorder): boolean {
  if (!(content instanceof VComponent))
    return slot === content || (slot instanceof Raw && content instanceof Raw && slot.html === content.html);
  const view = recorder.nextView;
  recorder.taken++;
  return slot === view && !view.isStale;
}
