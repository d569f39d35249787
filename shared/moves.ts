/**
 * Finds the items that need not move: the longest increasing subsequence of their old positions. `[3, 0, 1,
 * 2]` gives `[0, 1, 1, 1]`. A negative position is a new item.
 */
export function itemsThatStay(oldPositions: readonly number[]): Uint8Array {
  // runEnds[n] is the item that ends the best run of n + 1 items so far.
  const runEnds: number[] = [];
  const previous = new Int32Array(oldPositions.length);
  oldPositions.forEach((position, item) => {
    if (position < 0) return;
    let low = 0;
    let high = runEnds.length;
    while (low < high) {
      const middle = (low + high) >> 1;
      if (oldPositions[runEnds[middle]] < position) low = middle + 1;
      else high = middle;
    }
    previous[item] = low > 0 ? runEnds[low - 1] : -1;
    runEnds[low] = item;
  });
  const stays = new Uint8Array(oldPositions.length);
  for (let item = runEnds.at(-1) ?? -1; item >= 0; item = previous[item]) stays[item] = 1;
  return stays;
}
