/** Changes a text so that the user's selection stays on the words that it covered. */

/** Asking for the selection can cost a layout, so that is done once for each patch. A range is live. */
let range: Range | undefined;

export function readSelection(): void {
  const selection = getSelection();
  range = selection?.rangeCount ? selection.getRangeAt(0) : undefined;
}

export function replaceText(node: CharacterData, text: string): void {
  const old = node.data;
  const hasStart = range?.startContainer === node;
  const hasEnd = range?.endContainer === node;
  if (!range || !(hasStart || hasEnd)) {
    node.data = text;
    return;
  }
  const shorter = Math.min(old.length, text.length);
  let prefix = 0;
  let suffix = 0;
  while (prefix < shorter && old[prefix] === text[prefix]) prefix++;
  while (prefix + suffix < shorter && old.at(-1 - suffix) === text.at(-1 - suffix)) suffix++;

  const growth = text.length - old.length;
  let start = hasStart ? range.startOffset : 0;
  let end = hasEnd ? range.endOffset : old.length;
  const found =
    end <= prefix ? start : nearest(text, old.slice(start, end), start, growth, old.length - suffix);
  if (found >= 0) [start, end] = [found, found + end - start];
  else {
    // The selected words have changed, and the selection takes in what has replaced them.
    start = start <= prefix ? start : start >= old.length - suffix ? start + growth : prefix;
    end = end >= old.length - suffix ? end + growth : text.length - suffix;
  }
  node.replaceData(prefix, old.length - prefix - suffix, text.slice(prefix, text.length - suffix));

  const selection = getSelection() as Selection;
  const isBackward =
    selection.anchorNode === range.endContainer && selection.anchorOffset === range.endOffset;
  const from = hasStart ? ([node, start] as const) : ([range.startContainer, range.startOffset] as const);
  const to = hasEnd ? ([node, end] as const) : ([range.endContainer, range.endOffset] as const);
  if (isBackward) selection.setBaseAndExtent(...to, ...from);
  else selection.setBaseAndExtent(...from, ...to);
  readSelection();
}

/** Returns where `words`, which stood at `start`, are in the new text, or -1. `tail` starts the unchanged end. */
function nearest(text: string, words: string, start: number, growth: number, tail: number): number {
  if (start >= tail) return start + growth;
  const [before, after] = [text.lastIndexOf(words, start), text.indexOf(words, start)];
  return before < 0 || (after >= 0 && after - start <= start - before) ? after : before;
}
