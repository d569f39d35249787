/**
 * `data-combobox`, the WAI-ARIA combobox pattern. The server renders the options. The browser owns whether they
 * show, and which is active.
 */
import { ELEMENT_FEATURES } from "../../shared/elements.js";
import { announceError, defineFeature, markAttribute, mirrorOf, replayEdit } from "../core.js";

const OPTION = '[role="option"]:not([aria-disabled="true"],[hidden])';

/** Only the focused combobox can be open. Its list shows while it has something in it. */
let open: { input: HTMLInputElement; active?: HTMLElement } | undefined;
let lastId = 0;

const isCombobox = (target: unknown): target is HTMLInputElement =>
  target instanceof HTMLInputElement && !!mirrorOf(target)?.attributes.has(ELEMENT_FEATURES.combobox);

const listOf = (input: Element): HTMLElement | null =>
  document.getElementById(input.getAttribute("aria-controls") ?? "");

const optionsOf = (input: Element): HTMLElement[] => [
  ...(listOf(input)?.querySelectorAll<HTMLElement>(OPTION) ?? []),
];

function showList(input: HTMLInputElement, isOpen: boolean): void {
  const list = listOf(input);
  const isExpanded = isOpen && !!list?.firstElementChild;
  input.ariaExpanded = String(isExpanded);
  list?.toggleAttribute("hidden", !isExpanded);
}

function activate(option?: HTMLElement): void {
  if (!open) return;
  if (open.active) markAttribute(open.active, "aria-selected", false);
  open.active = option;
  if (option) {
    option.id ||= `rxxxt-option-${++lastId}`;
    markAttribute(option, "aria-selected", true);
    open.input.setAttribute("aria-activedescendant", option.id);
  } else open.input.removeAttribute("aria-activedescendant");
}

function close(): void {
  activate();
  if (open) showList(open.input, false);
  open = undefined;
}

function expand(input: HTMLInputElement): void {
  if (open?.input === input || input.readOnly) return;
  close();
  if (!listOf(input))
    return void announceError("A data-combobox needs aria-controls, with the id of a list that is rendered.");
  open = { input };
  showList(input, true);
}

function move(input: HTMLInputElement, step: 1 | -1): void {
  const options = optionsOf(input);
  const index = options.indexOf(open?.active as HTMLElement);
  activate(options.at(index < 0 ? Math.min(step, 0) : (index + step) % options.length));
  // A test page has no layout, and lacks this method.
  open?.active?.scrollIntoView?.({ block: "nearest" });
}

function onKeyDown(event: KeyboardEvent): void {
  const { target: input, key } = event;
  if (!isCombobox(input) || event.isComposing || event.ctrlKey || event.metaKey || event.shiftKey) return;
  if (key === "ArrowDown" || key === "ArrowUp") {
    expand(input);
    if (!event.altKey) move(input, key === "ArrowDown" ? 1 : -1);
    else if (key === "ArrowUp") close();
  } else if (key === "Enter" && open?.active) open.active.click();
  else if (key === "Escape" && input.ariaExpanded === "true") close();
  else {
    if (/^(Enter|Escape)$/.test(key)) close();
    else if (/^(ArrowLeft|ArrowRight|Home|End)$/.test(key)) activate();
    return;
  }
  // The key must not also submit a form or close a dialog.
  event.preventDefault();
  event.stopPropagation();
}

function onClick({ target }: Event): void {
  if (isCombobox(target)) expand(target);
  if (!open) return;
  const { input } = open;
  const option = optionsOf(input).find((candidate) => candidate.contains(target as Node));
  if (!option) return;
  // The choice goes through the input, so it arrives even if the server has replaced the options meanwhile.
  if (option.dataset.value !== undefined) {
    input.value = option.dataset.value;
    replayEdit(input);
  }
  close();
}

function onInput({ target }: Event): void {
  if (!isCombobox(target) || target !== document.activeElement) return;
  expand(target);
  activate();
}

/** The input keeps the focus while the pointer is on its list. */
function onMouseDown(event: Event): void {
  if (open && listOf(open.input)?.contains(event.target as Node)) event.preventDefault();
}

defineFeature("combobox", {
  onLoad(): void {
    addEventListener("keydown", onKeyDown, true);
    addEventListener("click", onClick, true);
    addEventListener("input", onInput, true);
    addEventListener("mousedown", onMouseDown, true);
    addEventListener("focusout", ({ target }) => target === open?.input && close(), true);
    // The user may have typed before this file arrived.
    const focused = document.activeElement;
    if (isCombobox(focused) && focused.value !== focused.defaultValue) expand(focused);
  },
  afterPatch(): void {
    if (open && !(open.input.isConnected && isCombobox(open.input))) close();
    if (!open) return;
    const { input, active } = open;
    activate(optionsOf(input).find((option) => option === active));
    showList(input, true);
  },
});
