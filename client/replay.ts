import { allFields, type Field, fieldsOf, isCheckable, stateOf } from "./controls.js";
import { editOf, forgetEdit } from "./fields.js";
import { parseIn } from "./mirror.js";

/** Tells the field's handlers of a change that came with no events. */
function replay(field: Field): void {
  editOf(field);
  if (field.type === "radio" && !(field as HTMLInputElement).checked) return;
  for (const type of ["input", "change"]) field.dispatchEvent(new Event(type, { bubbles: true }));
}

/** What the user, or the browser's form restoring, did before the runtime was there. */
export function replayEarlyEdits(): void {
  for (const field of allFields()) {
    const isUntouched = isCheckable(field)
      ? field.checked === field.defaultChecked
      : "defaultValue" in field && field.value === field.defaultValue;
    // A range or a select has a value even where the HTML names none, so it is compared with a fresh copy.
    if (!isUntouched && stateOf(field) !== stateOf(parseIn(document.body, field.outerHTML) as Field))
      replay(field);
  }
}

export function replayResets(): void {
  const onReset = ({ target }: Event): void => {
    for (const field of fieldsOf(target as Element)) {
      const before = stateOf(field);
      // Until it is replayed, a patch must not put the old value back.
      const edit = editOf(field);
      setTimeout(() => {
        if (stateOf(field) !== before) replay(field);
        else if (!edit.carriedBy) forgetEdit(field);
      });
    }
  };
  addEventListener("reset", onReset, true);
}
