/** Compares controlled fields with the server's values, and shows those values when `fields.ts` says so. */
import { type EditedControl, FIELD_KEY_ATTRIBUTE } from "../../shared/forms.js";
import { BOUND_ATTRIBUTE, CONTENT } from "../../shared/markup.js";
import { defineFeature, isCheckable, isField, mirrorOf, syncFields } from "../core.js";
import type { Field } from "../fields.js";
import type { ElementMirror } from "../mirror.js";
import { cutSubmittedText, noteTexts, noteTyping, textsOf } from "./controlled/submitted-text.js";

export interface Controlled {
  /** Returns the field in which an IME is composing text. */
  composingField(): EventTarget | null;
  isOwnedByServer: typeof isOwnedByServer;
  cutSubmittedText: typeof cutSubmittedText;
  noteTexts: typeof noteTexts;
  textsOf: typeof textsOf;
  editedControls(form: Element | undefined): EditedControl[];
  showServerValue(field: Field, isForced: boolean): void;
}

/** With `isForced`, it also shows the value in a field that is not controlled. */
function showServerValue(field: Field, isForced: boolean): void {
  const attributes = mirrorOf(field)?.attributes;
  if (!attributes) return;
  const bound = attributes.get(BOUND_ATTRIBUTE);
  if (field instanceof HTMLSelectElement)
    showSelection(field, bound ? JSON.parse(bound) : undefined, isForced);
  else if (bound === undefined && !isForced) return;
  else if (isCheckable(field)) field.checked = attributes.has("checked");
  else showText(field, attributes.get(field instanceof HTMLInputElement ? "value" : CONTENT) ?? "");
}

function showSelection(select: HTMLSelectElement, values: string[] | undefined, isForced: boolean): void {
  const options = [...select.options];
  const isWanted = (option: HTMLOptionElement): boolean | undefined => {
    const attributes = mirrorOf(option)?.attributes;
    return (
      values?.includes(option.value) ??
      (isForced || attributes?.has(BOUND_ATTRIBUTE) ? !!attributes?.has("selected") : undefined)
    );
  };
  // If no option matches, a single select shows its first, as it does after a page load.
  const isServers = options.some((option) => isWanted(option) !== undefined);
  const single =
    select.multiple || !isServers
      ? undefined
      : (options.findLast(isWanted) ??
        (select.size > 1 ? undefined : options.find(({ disabled }) => !disabled)));
  for (const option of single ? [single] : options) {
    const selected = single !== undefined || isWanted(option);
    if (selected !== undefined && option.selected !== selected) option.selected = selected;
  }
}

function showText(field: HTMLInputElement | HTMLTextAreaElement, given: string): void {
  const old = field.value;
  // The field would drop these itself, and then never equal the server's text.
  const text =
    field instanceof HTMLInputElement ? given.replace(/[\r\n]/g, "") : given.replace(/\r\n?/g, "\n");
  const hasFocus = field === document.activeElement;
  // The user may still be typing: "1.50" equals 1.5, and "-" or half a date has no value yet.
  const isUnfinished =
    field.validity.badInput || (field.type === "number" && old !== "" && text !== "" && +old === +text);
  if (old === text || (hasFocus && isUnfinished)) return;

  const { selectionStart, selectionEnd, selectionDirection } = field;
  field.value = text;
  if (!hasFocus || selectionStart === null || selectionEnd === null) return;
  // The caret stays in front of the text that followed it, if that is still there.
  const follow = (at: number): number =>
    text.toLowerCase().endsWith(old.slice(at).toLowerCase()) ? text.length - old.length + at : at;
  field.setSelectionRange(
    selectionStart < selectionEnd && !selectionStart ? 0 : follow(selectionStart),
    follow(selectionEnd),
    selectionDirection ?? undefined,
  );
}

function isEdited(field: Field): boolean {
  const attributes = mirrorOf(field)?.attributes;
  if (isCheckable(field)) return field.checked !== attributes?.has("checked");
  if (field instanceof HTMLSelectElement) {
    const given = new Set(JSON.parse(attributes?.get(BOUND_ATTRIBUTE) ?? "[]"));
    return [...field.options].some(({ selected, value }) => selected !== given.has(value));
  }
  const given = attributes?.get("value") ?? attributes?.get(CONTENT) ?? "";
  // A field changes a text that it cannot show, such as one with a line end, and its copy does the same.
  return (
    field.value !== given &&
    (!given || field.value !== Object.assign(field.cloneNode(), { value: given }).value)
  );
}

/**
 * Tells a form's handler which controls the user has edited, so that an older value in the others undoes nothing.
 * A custom element counts as edited, since only it knows.
 */
const editedControls = (form: Element | undefined): EditedControl[] =>
  [...document.querySelectorAll<Field>("[name]:not(:disabled,form)")]
    .filter(
      (control) =>
        (control.form ?? control.closest("form")) === form && (!isField(control) || isEdited(control)),
    )
    .map((control) => [
      control.getAttribute("name") as string,
      control.getAttribute(FIELD_KEY_ATTRIBUTE),
      isCheckable(control) ? control.value : null,
    ]);

function isOwnedByServer({ node, attributes }: ElementMirror, name: string): boolean {
  const live =
    node instanceof HTMLOptionElement
      ? "selected"
      : isCheckable(node)
        ? "checked"
        : node instanceof HTMLInputElement
          ? "value"
          : CONTENT;
  return name === live && attributes.has(BOUND_ATTRIBUTE);
}

let composing: EventTarget | null = null;

function onLoad(): void {
  const trackComposition = ({ type, target }: Event): void => {
    composing = type === "compositionstart" ? target : null;
    // Some browsers send the last input event after compositionend.
    if (!composing) setTimeout(syncFields);
  };
  addEventListener("compositionstart", trackComposition, true);
  addEventListener("compositionend", trackComposition, true);
  addEventListener("input", noteTyping, true);
}

defineFeature("controlled", {
  composingField: () => composing,
  isOwnedByServer,
  onLoad,
  cutSubmittedText,
  editedControls,
  noteTexts,
  showServerValue,
  textsOf,
});
syncFields();
