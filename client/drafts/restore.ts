import { BOUND_ATTRIBUTE, HANDLER_PREFIX } from "../../shared/markup.js";
import type { Field } from "../fields.js";
import { enteredValue, type FieldDraft, fieldsWith, handlerOf } from "./draft.js";

/**
 * Finds the field that has taken the place of a draft's own. The handler id proves which one that is. Where the
 * code has changed, only the position is left, which counts while `mayGuess` and as many such fields exist as before.
 */
export function findField({ sign, index, count, handler }: FieldDraft, mayGuess: boolean): Field | undefined {
  const alike = fieldsWith(sign);
  const proven = alike.filter((field) => handler && handlerOf(field) === handler);
  if (proven.length === 1) return proven[0];
  const isSameLayout = alike.length === (count ?? alike.length);
  return isSameLayout && (mayGuess || proven.includes(alike[index])) ? alike[index] : undefined;
}

/** Enters the draft as its user did, so that the server's state gets it too. */
export function fillIn(field: Field, { value, caret }: FieldDraft): void {
  // Such a choice was an action of its own. The server shows its result, and it must not run again.
  const isAction =
    typeof value !== "string" &&
    field.hasAttribute(BOUND_ATTRIBUTE) &&
    field.getAttributeNames().some((name) => name.startsWith(HANDLER_PREFIX));
  if (value !== undefined && !isAction && JSON.stringify(enteredValue(field)) !== JSON.stringify(value)) {
    if (typeof value === "string") field.value = value;
    else if (typeof value === "boolean") (field as HTMLInputElement).checked = value;
    else
      for (const option of (field as HTMLSelectElement).options)
        option.selected = value.includes(option.value);
    field.dispatchEvent(new Event("input", { bubbles: true }));
  }
  if (caret === undefined) return;
  field.focus();
  if (caret !== null) (field as HTMLInputElement).setSelectionRange(caret, caret);
}
