/** `onsort`. The files in `sort/` hold the moves, and the two ways to make one. */
import { defineFeature, unclobbered } from "../core.js";
import { watchKeyboard } from "./sort/keyboard.js";
import { addList, heldIn, noteFocus, refresh } from "./sort/moves.js";
import { keepFromScrolling, watchPointer } from "./sort/pointer.js";

const extras = { heldIn };
export type Sort = typeof extras;

defineFeature("sort", {
  ...extras,
  onLoad(): void {
    watchKeyboard();
    watchPointer();
  },
  onAttribute(list): void {
    addList(list);
    // A browser lets a touch be cancelled only by a listener that was there when it began.
    unclobbered(list).addEventListener("touchmove", keepFromScrolling, { passive: false });
  },
  beforePatch: noteFocus,
  afterPatch: refresh,
});
