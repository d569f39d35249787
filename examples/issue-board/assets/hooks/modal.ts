import type { Hook } from "rxxxt/client";

/** The server renders `<dialog open>`, which shows with scripts off too. Only a script can make it modal. */
export const modal: Hook<HTMLDialogElement> = {
  mounted(dialog) {
    dialog.removeAttribute("open");
    dialog.showModal();
  },
  // By its id, since the card that opened it may be a new element in another column by now.
  destroyed(dialog) {
    document.getElementById(dialog.dataset.opener ?? "")?.focus();
  },
};
