import { allFields, type Field, fieldsOf, isCheckable, stateOf } from "./controls.js";
import { editOf } from "./fields.js";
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
    const before = new Map(fieldsOf(target as Element).map((field) => [field, stateOf(field)]));
    // Until they are replayed, a patch must not put the old values back.
    for (const field of before.keys()) editOf(field);
    setTimeout(() => {
      for (const [field, state] of before) if (stateOf(field) !== state) replay(field);
    });
  };
  addEventListener("reset", onReset, true);
}
