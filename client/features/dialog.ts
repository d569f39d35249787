/** `<dialog modal>`. Whoever writes its `open` attribute, the dialog opens through `showModal()`. */
import { ELEMENT_FEATURES } from "../../shared/elements.js";
import { BINDING_MARK, HANDLER_PREFIX } from "../../shared/markup.js";
import { afterToggles, defineFeature, features, mirrorOf, unclobbered } from "../core.js";

interface DialogState {
  /** The element that gets the focus back. */
  opener?: Element | null;
  /** Whether it was open, in the page and in the render, before the current patch. */
  wasOpen?: boolean;
}

const dialogs = new Map<HTMLDialogElement, DialogState>();
/** The dialogs whose next `close` event the server has caused. */
const echoes = new WeakSet<object>();
/** A patch may give the focus to an `autofocus` field before its dialog has become modal. */
let focusedBeforePatch: Element | null = null;
const observer = new MutationObserver(update);

const renders = (dialog: Element, name: string): boolean => !!mirrorOf(dialog)?.attributes.has(name);

function returnFocus(dialog: HTMLDialogElement, state: DialogState): void {
  const { activeElement, body } = document;
  const opener = unclobbered(state.opener);
  state.opener = undefined;
  if (!opener) return;
  const target = opener.isConnected ? opener : document.getElementById(opener.id);
  if (dialog.contains(focusedBeforePatch)) focusedBeforePatch = target;
  if (activeElement === body || dialog.contains(activeElement)) (target as HTMLElement | null)?.focus();
}

function noteOpener(dialog: HTMLDialogElement, state: DialogState): void {
  const { activeElement, body } = document;
  state.opener ??=
    activeElement === body || dialog.contains(activeElement) ? focusedBeforePatch : activeElement;
}

function update(): void {
  for (const [dialog, state] of dialogs) {
    if (!dialog.isConnected || !dialog.open) returnFocus(dialog, state);
    if (dialog.isConnected && renders(dialog, ELEMENT_FEATURES.dialog)) continue;
    dialogs.delete(dialog);
    if (!dialog.matches(":modal")) continue;
    echoes.add(dialog);
    dialog.close();
    dialog.open = renders(dialog, "open");
  }
  for (const [dialog, state] of dialogs) {
    if (!dialog.open || dialog.matches(":modal")) continue;
    noteOpener(dialog, state);
    // showModal() throws on a dialog that is open already.
    dialog.removeAttribute("open");
    dialog.showModal();
  }
  observer.takeRecords();
}

/** Like a controlled field, a dialog with `onclose` shows what the server renders once the event is answered. */
function onClose({ target }: Event): void {
  const dialog = target as HTMLDialogElement;
  const isBound = mirrorOf(dialog)?.attributes.get(BINDING_MARK)?.includes('["attribute","open"');
  // The handler has taken the event when the timer runs.
  setTimeout(() => {
    echoes.delete(dialog);
    if (!dialogs.has(dialog) || isBound || !renders(dialog, `${HANDLER_PREFIX}close`)) return;
    features.filters?.flushDebounced();
    afterToggles(dialog, () => {
      if (renders(dialog, "open")) dialog.open = true;
    });
  });
}

const extras = {
  /** Sending the `close` of a dialog that the server has closed would undo what the server did next. */
  isEcho: ({ type, target }: Event): boolean => type === "close" && echoes.has(target as object),
};
export type Dialog = typeof extras;

defineFeature("dialog", {
  ...extras,
  onLoad(): void {
    addEventListener("close", (event) => event.target instanceof HTMLDialogElement && onClose(event), true);
    // A button's command may open the dialog too.
    const onToggle = ({ target }: Event): void => {
      const dialog = target as HTMLDialogElement;
      const state = dialogs.get(dialog);
      if (state && !dialog.open) noteOpener(dialog, state);
    };
    addEventListener("beforetoggle", onToggle, true);
  },
  onAttribute(element): void {
    if (!(element instanceof HTMLDialogElement) || dialogs.has(element)) return;
    dialogs.set(element, {});
    observer.observe(element, { attributeFilter: ["open"] });
  },
  beforePatch(): void {
    focusedBeforePatch = document.activeElement;
    for (const [dialog, state] of dialogs) state.wasOpen = dialog.open && renders(dialog, "open");
  },
  afterPatch(): void {
    for (const [dialog, state] of dialogs) {
      if (state.wasOpen && !renders(dialog, "open")) echoes.add(dialog);
      state.wasOpen = false;
    }
    update();
    focusedBeforePatch = null;
  },
});
