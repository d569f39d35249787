import type { Shape } from "./shape.js";

/** Heads with more children than this are made anew each time: their number has no bound. */
export const MOST_SHARED_COUNT = 16;

/** The structure of an element or a group, in one slot of a tape. Rows and pages share heads. */
export class Head {
  /** How many slots follow it before its children: its key, then the values of its attributes. */
  readonly slots: number;

  constructor(
    /** A fragment or a list has none. */
    readonly shape: Shape | undefined,
    /** Of its children. */
    readonly count: number,
    readonly isKeyed: boolean,
    /**
     * A list whose items take events and have no keys: only their position says which is which.
     * On the page, it starts with a comment that holds its length.
     */
    readonly hasUnkeyedItems: boolean,
  ) {
    this.slots = Number(isKeyed) + (shape?.attributes.length ?? 0);
  }
}

const groupHeads: Head[] = [];

export function groupHead(count: number, isKeyed: boolean, hasUnkeyedItems: boolean): Head {
  if (count > MOST_SHARED_COUNT) return new Head(undefined, count, isKeyed, hasUnkeyedItems);
  const index = 4 * count + (isKeyed ? 2 : 0) + (hasUnkeyedItems ? 1 : 0);
  groupHeads[index] ??= new Head(undefined, count, isKeyed, hasUnkeyedItems);
  return groupHeads[index];
}
