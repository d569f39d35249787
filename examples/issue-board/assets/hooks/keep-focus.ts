import type { Hook } from "rxxxt/client";

/** In another column a card is a new element. Its id gives it the focus that the old one had. */
export const keepFocus: Hook & { focused?: Element } = {
  mounted(element) {
    element.addEventListener("focusin", ({ target }) => (this.focused = target as Element));
    // A removal can fire this too, just before the element goes.
    element.addEventListener("focusout", () =>
      queueMicrotask(() => {
        if (this.focused?.isConnected && this.focused !== document.activeElement) this.focused = undefined;
      }),
    );
  },
  updated() {
    if (!this.focused || this.focused.isConnected || document.activeElement !== document.body) return;
    const successor = document.getElementById(this.focused.id);
    this.focused = undefined;
    successor?.focus({ preventScroll: true });
  },
};
