import type { Field } from "../fields.js";
import type { FieldDraft } from "./draft.js";

/** Holds the fields that the user has edited. A field that has ever looked like a secret maps to true. */
export const editedFields: WeakMap<Field, boolean> = new WeakMap();

/** The drafts from before the reload that have not found their fields yet. */
export const keptDrafts: FieldDraft[] = [];

export function watchDrafts(onEdit?: () => void): void {
  const note = ({ target }: Event): void => {
    const field = target as Field;
    const isSecret = /passw|one-time|cc-/i.test(field.type + field.name + field.autocomplete);
    editedFields.set(field, editedFields.get(field) || isSecret);
    onEdit?.();
  };
  addEventListener("input", note, true);
}
