import type { Hook, Send } from "rxxxt/client";
import { Drag } from "./drag.js";

/** A press that moves less is a click. */
const CLICK_PIXELS = 5;

/** Pointer events, since HTML's own drag and drop does not work by touch everywhere. */
export const dragCards: Hook = {
  mounted(columns, send) {
    columns.addEventListener("pointerdown", (press) => {
      const target = press.target as Element;
      const card = target.closest<HTMLElement>("[data-card]");
      // A finger drags by the grip. Anywhere else, it scrolls.
      const isHandle = press.pointerType === "mouse" || target.closest(".grip");
      if (card && isHandle && press.isPrimary && press.button === 0) follow(press, card, columns, send);
    });
  },
};

function follow(press: PointerEvent, card: HTMLElement, columns: HTMLElement, send: Send): void {
  const listening = new AbortController();
  const { signal } = listening;
  let drag: Drag | undefined;

  function move(event: PointerEvent): void {
    if (event.pointerId !== press.pointerId) return;
    if (!drag && Math.hypot(event.x - press.x, event.y - press.y) < CLICK_PIXELS) return;
    // The release then is no click on the card's link, and a teammate's change cannot take the target away.
    columns.setPointerCapture(press.pointerId);
    drag ??= new Drag(card, columns, press);
    drag.moveTo(event);
  }

  function end(): void {
    listening.abort();
    drag?.end();
  }

  function drop(event: PointerEvent): void {
    if (event.pointerId !== press.pointerId) return;
    const place = drag?.place;
    end();
    if (place) send("dropcard", { id: Number(card.dataset.card), ...place });
  }

  addEventListener("pointermove", move, { signal });
  addEventListener("pointerup", drop, { signal });
  addEventListener("pointercancel", end, { signal });
  addEventListener("keydown", ({ key }) => key === "Escape" && end(), { signal });
}
