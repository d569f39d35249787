/**
 * Counts the writes to all states and stores. A handler that makes only simple ones steps through something, as a
 * counter or a pager does, and so may be repeated unseen. See `session/event-targets.ts`.
 */
export const writeCounts: { simple: number; other: number } = { simple: 0, other: 0 };

export function countWrite(isSimple: boolean): void {
  if (isSimple) writeCounts.simple++;
  else writeCounts.other++;
}
