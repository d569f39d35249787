import { BOUND_ATTRIBUTE, CONTENT } from "../shared/markup.js";
import { mirrorOf } from "./mirror.js";

export type Field = HTMLInputElement | HTMLSelectElement | HTMLTextAreaElement;

export const isField = (target: unknown): target is Field =>
  target instanceof HTMLInputElement ||
  target instanceof HTMLSelectElement ||
  target instanceof HTMLTextAreaElement;

export const isCheckable = (target: unknown): target is HTMLInputElement & { type: "checkbox" | "radio" } =>
  target instanceof HTMLInputElement && (target.type === "checkbox" || target.type === "radio");

export const allFields = (): Field[] => [...document.querySelectorAll<Field>("input,select,textarea")];

export const fieldsOf = (form: Element): Field[] => allFields().filter((field) => field.form === form);

/** The fields that change together with this one: a radio's group, or itself alone. */
export function groupOf(field: Field): Field[] {
  if (field.type !== "radio" || !field.name) return [field];
  return allFields().filter(
    ({ type, name, form }) => type === "radio" && name === field.name && form === field.form,
  );
}

/** All that the user can change of a field, for comparing. */
export function stateOf(field: Field): string {
  if (field instanceof HTMLSelectElement) return [...field.selectedOptions].map(({ index }) => index).join();
  return isCheckable(field) ? String(field.checked) : field.value;
}

/** Makes a field that is the server's show the server's value. With `isForced`, any field. */
export function showServerValue(field: Field, isForced: boolean): void {
  const attributes = mirrorOf(field)?.attributes;
  if (!attributes) return;
  const bound = attributes.get(BOUND_ATTRIBUTE);
  if (field instanceof HTMLSelectElement)
    showSelection(field, bound ? JSON.parse(bound) : isForced ? [] : undefined);
  else if (bound === undefined && !isForced) return;
  else if (isCheckable(field)) field.checked = attributes.has("checked");
  else showText(field, attributes.get(field instanceof HTMLInputElement ? "value" : CONTENT) ?? "");
}

function showSelection(select: HTMLSelectElement, values: string[] | undefined): void {
  const options = [...select.options];
  const isWanted = (option: HTMLOptionElement): boolean | undefined => {
    const attributes = mirrorOf(option)?.attributes;
    return (
      values?.includes(option.value) ??
      (attributes?.has(BOUND_ATTRIBUTE) ? attributes.has("selected") : undefined)
    );
  };
  // With none wanted, a single select shows its first, as it does after a page load.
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
  // "1.50" is on its way to a number, and "-" or half a date has no value yet.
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

/** The server has emptied a field in which the user has typed on meanwhile. What is new stays. */
export function dropSubmittedText(field: Field, text: string): void {
  const attributes = mirrorOf(field)?.attributes;
  const isEmptied = attributes?.has(BOUND_ATTRIBUTE) && !attributes.get("value") && !attributes.get(CONTENT);
  if (
    !isEmptied ||
    !text ||
    !field.value.startsWith(text) ||
    !("setRangeText" in field) ||
    field.selectionStart === null
  )
    return;
  field.setRangeText("", 0, text.length);
  field.dispatchEvent(new Event("input", { bubbles: true }));
}
