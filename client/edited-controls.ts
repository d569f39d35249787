/** Tells a form's handler which controls the user has edited, so that an older value in the others undoes nothing. */
import { type EditedControl, FIELD_KEY_ATTRIBUTE } from "../shared/forms.js";
import { BOUND_ATTRIBUTE, CONTENT } from "../shared/markup.js";
import { type Field, isCheckable, isField } from "./fields.js";
import { mirrorOf } from "./mirror.js";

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

/** A custom element counts as edited, since only it knows. */
export const editedControls = (form: Element | undefined): EditedControl[] =>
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
