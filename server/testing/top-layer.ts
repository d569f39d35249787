/** Adds popovers and modal dialogs to jsdom, which has neither. */
import type { DOMWindow } from "jsdom";

/** These attributes stand in for the pseudo-classes `:popover-open` and `:modal`. */
const POPOVER_OPEN = "data-rx-popover-open";
const MODAL = "data-rx-modal";
export const STYLE_MARK = "data-rx-style";

const FOCUSABLE =
  ":is(a[href], button, input:not([type=hidden]), select, textarea, [tabindex]):not(:disabled)";

/** Each document's popovers and modal dialogs, in the order in which they were last opened. */
const stacks = new WeakMap<Document, Set<HTMLElement>>();
const previousFocus = new WeakMap<Element, Element | null>();

const isPopoverOpen = (element: Element): boolean => element.hasAttribute(POPOVER_OPEN);
const isModal = (element: Element): boolean => element.hasAttribute(MODAL) && element.hasAttribute("open");
const isAuto = (element: Element): boolean =>
  isPopoverOpen(element) && element.getAttribute("popover") !== "manual";

const stackOf = (document: Document): HTMLElement[] =>
  [...(stacks.get(document) ?? [])].filter(({ isConnected }) => isConnected);

/** Everything outside the topmost modal dialog is inert. */
export const topmostModal = (document: Document): HTMLElement | undefined =>
  stackOf(document).findLast(isModal);

export function addTopLayer(window: DOMWindow): void {
  const { document } = window;
  const stack = new Set<HTMLElement>();
  stacks.set(document, stack);

  /** Returns false if a listener cancels the change. */
  function announce(element: Element, isOpening: boolean): boolean {
    const states = isOpening
      ? { oldState: "closed", newState: "open" }
      : { oldState: "open", newState: "closed" };
    const fire = (type: string, cancelable: boolean): boolean =>
      element.dispatchEvent(Object.assign(new window.Event(type, { cancelable }), states));
    if (!fire("beforetoggle", isOpening)) return false;
    window.setTimeout(() => fire("toggle", false));
    return true;
  }

  /** Hides each auto popover, unless the element is inside it or inside a popover above it. */
  function dismissOutside(...elements: (Element | null | undefined)[]): void {
    for (const popover of stackOf(document).filter(isAuto).reverse()) {
      if (elements.some((element) => popover.contains(element ?? null))) return;
      hidePopover(popover);
    }
  }

  function open(element: HTMLElement, attributes: string[], focus: string, source?: Element): void {
    if (!announce(element, true)) return;
    if (element.getAttribute("popover") !== "manual") dismissOutside(element, source);
    for (const name of attributes) element.setAttribute(name, "");
    stack.delete(element);
    stack.add(element);
    previousFocus.set(element, document.activeElement);
    (element.querySelector<HTMLElement>("[autofocus]") ?? element.querySelector<HTMLElement>(focus))?.focus();
  }

  function close(element: HTMLElement, attributes: string[]): void {
    announce(element, false);
    const hadFocus = isModal(element) || element.contains(document.activeElement);
    for (const name of attributes) element.removeAttribute(name);
    for (const inner of element.querySelectorAll<HTMLElement>(`[${POPOVER_OPEN}]`)) hidePopover(inner);
    if (hadFocus) (previousFocus.get(element) as HTMLElement | null)?.focus();
  }

  function hidePopover(popover: HTMLElement): void {
    if (isPopoverOpen(popover)) close(popover, [POPOVER_OPEN]);
  }

  Object.assign(window.HTMLElement.prototype, {
    showPopover(this: HTMLElement, options?: { source?: Element }): void {
      if (!this.hasAttribute("popover"))
        throw new window.DOMException("This element has no popover attribute.", "NotSupportedError");
      if (!isPopoverOpen(this)) open(this, [POPOVER_OPEN], "[autofocus]", options?.source);
    },
    hidePopover(this: HTMLElement): void {
      hidePopover(this);
    },
    togglePopover(this: HTMLElement, force: boolean = !isPopoverOpen(this)): boolean {
      if (force) this.showPopover();
      else this.hidePopover();
      return isPopoverOpen(this);
    },
  });

  Object.assign(window.HTMLDialogElement.prototype, {
    returnValue: "",
    show(this: HTMLDialogElement): void {
      if (this.open) return;
      this.removeAttribute(MODAL);
      open(this, ["open"], FOCUSABLE);
    },
    showModal(this: HTMLDialogElement): void {
      if (!this.open) open(this, ["open", MODAL], FOCUSABLE);
      else if (!isModal(this))
        throw new window.DOMException("This dialog is already open, and is not modal.", "InvalidStateError");
    },
    close(this: HTMLDialogElement, returnValue?: string): void {
      if (!this.open) return;
      this.returnValue = returnValue ?? this.returnValue;
      close(this, ["open", MODAL]);
      window.setTimeout(() => this.dispatchEvent(new window.Event("close")));
    },
    requestClose(this: HTMLDialogElement, returnValue?: string): void {
      if (this.open && this.dispatchEvent(new window.Event("cancel", { cancelable: true })))
        this.close(returnValue);
    },
  });

  for (const { prototype } of [window.Element, window.Document]) {
    for (const name of ["matches", "closest", "querySelector", "querySelectorAll"]) {
      const native = Reflect.get(prototype, name);
      if (!native) continue;
      Reflect.set(prototype, name, function (this: Node, selector: string): unknown {
        return native.call(this, withStandIns(String(selector)));
      });
    }
  }

  // These are default actions, which an element's listener may prevent.
  const onDefault = <Type extends "click" | "keydown">(
    type: Type,
    act: (event: WindowEventMap[Type]) => void,
  ): void => window.addEventListener(type, (event) => event.defaultPrevented || act(event));

  window.addEventListener(
    "pointerdown",
    ({ target }) => dismissOutside(target as Element, invocationOf(target as Element)?.target),
    true,
  );
  onDefault("click", ({ target }) => invoke(target as Element));
  onDefault("keydown", ({ key }) => {
    if (key !== "Escape") return;
    const top = stackOf(document).findLast((element) => isAuto(element) || isModal(element));
    if (top && isPopoverOpen(top)) hidePopover(top);
    else if (top?.getAttribute("closedby") !== "none") (top as HTMLDialogElement | undefined)?.requestClose();
  });

  const style = document.head.appendChild(document.createElement("style"));
  style.setAttribute(STYLE_MARK, "");
  style.textContent = `[popover][${POPOVER_OPEN}] { display: block !important }`;
}

const withStandIns = (selector: string): string =>
  selector
    .replaceAll(":popover-open", `[${POPOVER_OPEN}]`)
    .replace(/(?<!\\):modal\b(?![-"'\]])/g, `[open][${MODAL}]`);

interface Invocation {
  button: HTMLButtonElement;
  target: HTMLElement;
  command: string;
}

/** Returns what a click on this element asks of a popover or a dialog. */
function invocationOf(clicked: Element): Invocation | undefined {
  const button = clicked.closest?.<HTMLButtonElement>(":is(button, input):is([commandfor], [popovertarget])");
  // A button that submits or resets a form does nothing else.
  if (!button || (button.form && button.type !== "button")) return undefined;
  const commandFor = button.getAttribute("commandfor");
  const target = button.ownerDocument.getElementById(
    commandFor ?? button.getAttribute("popovertarget") ?? "",
  );
  const command = commandFor
    ? (button.getAttribute("command") ?? "")
    : `${button.getAttribute("popovertargetaction") ?? "toggle"}-popover`;
  return target ? { button, target, command } : undefined;
}

function invoke(clicked: Element): void {
  const invocation = invocationOf(clicked);
  if (!invocation) return;
  const { button, target, command } = invocation;
  if (command.endsWith("-popover") && target.hasAttribute("popover")) {
    if (command === "hide-popover" || (command === "toggle-popover" && isPopoverOpen(target)))
      target.hidePopover();
    else target.showPopover({ source: button });
  } else if (target.localName === "dialog") {
    const dialog = target as HTMLDialogElement;
    const value = button.getAttribute("value") ?? undefined;
    if (command === "show-modal" && !dialog.open) dialog.showModal();
    else if (command === "close") dialog.close(value);
    else if (command === "request-close") dialog.requestClose(value);
  }
}
