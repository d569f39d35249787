/** Lets `ondragend` run although the drop has moved its element to another parent, and so replaced it. */
import { defineFeature, pauseOutbox, unclobbered } from "../core.js";

/** A browser fires `dragend` right after `drop`. If it does not within this time, the drop goes alone. */
const MAX_WAIT_MS = 500;

let source: Element | undefined;
let resume: (() => void) | undefined;

function endDrag(): void {
  source = undefined;
  resume?.();
  resume = undefined;
}

/** The server finds the handler of a `dragend` before it runs a drop in the same message. */
function onDrop(): void {
  if (!source) return;
  const { id, isConnected } = unclobbered(source);
  resume ??= pauseOutbox();
  // A patch has replaced the element during the drag. Like the focus, the event follows its id.
  if (!isConnected)
    setTimeout(() =>
      unclobbered(document.getElementById(id))?.dispatchEvent(new Event("dragend", { bubbles: true })),
    );
  setTimeout(() => resume && endDrag(), MAX_WAIT_MS);
}

addEventListener(
  "dragstart",
  ({ target }) => {
    source = target instanceof Element ? target : undefined;
  },
  true,
);
addEventListener("drop", onDrop, true);
addEventListener("dragend", () => setTimeout(endDrag), true);

defineFeature("drag", {});
