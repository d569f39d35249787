/** `data-pending-disable`. It uses `aria-disabled`, since `disabled` drops the focus and a field's form data. */
import { ELEMENT_FEATURES } from "../../shared/elements.js";
import { defineFeature, isField, markAttribute, mirrorOf, unansweredEvents, unclobbered } from "../core.js";

/** The user does not wait for these events, and a click must not be lost to the hover or the blur before it. */
const INCIDENTAL = /focus|blur|mouse|pointer|touch|scroll|visible/;
const BLOCKED = ["click", "dblclick", "submit", "mousedown", "keydown", "beforeinput"];
const BUTTONS = "button,input:is([type=submit],[type=image],[type=reset],[type=button])";

let disabled = new Set<Element>();

function controlsOf(element: Element, type: string): Element[] {
  if (!mirrorOf(element)?.attributes.has(ELEMENT_FEATURES.pending)) return [];
  if (!(element instanceof HTMLFormElement)) return INCIDENTAL.test(type) ? [] : [element];
  if (type !== "submit") return [];
  return [element, ...[...unclobbered(element).elements].filter((control) => control.matches(BUTTONS))];
}

function update(): void {
  const before = disabled;
  disabled = new Set(
    unansweredEvents().flatMap(({ elements, type, noTrigger }) =>
      noTrigger ? [] : elements.flatMap((element) => controlsOf(element, type)),
    ),
  );
  for (const control of new Set([...before, ...disabled]))
    if (!(control instanceof HTMLFormElement)) markAttribute(control, "aria-disabled", disabled.has(control));
}

function block(event: Event): void {
  const { type, target, key } = event as KeyboardEvent;
  // The user can still leave the control. A button needs only its click blocked.
  if (/down/.test(type) && (/^(Tab|Escape|F\d+)$/.test(key) || !isField(target))) return;
  // A form's fields stay usable, and a button that was just clicked may still submit its form.
  const isBlocked = event
    .composedPath()
    .some(
      (node) =>
        disabled.has(node as Element) &&
        (type === "submit" ? node === target : !(node instanceof HTMLFormElement)),
    );
  if (!isBlocked) return;
  event.preventDefault();
  event.stopImmediatePropagation();
}

const extras = { update };
export type Pending = typeof extras;

defineFeature("pending", {
  ...extras,
  onLoad(): void {
    for (const type of BLOCKED) addEventListener(type, block, true);
  },
  afterPatch: update,
});
