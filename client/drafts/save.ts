import type { Field } from "../fields.js";
import {
  type DraftOrigin,
  draftFields,
  enteredValue,
  type FieldDraft,
  fieldsWith,
  handlerOf,
  isSecret,
  signatureOf,
} from "./draft.js";
import { FORMAT, type SavedPage, STORAGE_KEY } from "./stored.js";

export function toDraft(field: Field): FieldDraft {
  const sign = signatureOf(field);
  const alike = fieldsWith(sign);
  return {
    sign,
    index: alike.indexOf(field),
    count: alike.length,
    handler: handlerOf(field),
    value: enteredValue(field),
    caret: field === document.activeElement ? ((field as HTMLInputElement).selectionEnd ?? null) : undefined,
  };
}

export function savePage(
  page: Pick<SavedPage, "owner" | "token" | "hasLost">,
  editedFields: WeakMap<Field, boolean>,
  keptDrafts: FieldDraft[] = [],
  originOf?: (field: Field) => DraftOrigin,
): void {
  const fields = draftFields().filter((field) => editedFields.has(field) && !isSecret(field, editedFields));
  const drafts = [
    ...fields.map((field) => ({ ...toDraft(field), origin: originOf?.(field) })),
    ...keptDrafts,
  ];
  const saved: SavedPage = { ...page, format: FORMAT, path: location.pathname + location.search, drafts };
  // The storage may be blocked, or too small for the token.
  for (const attempt of [saved, { ...saved, token: undefined }]) {
    try {
      sessionStorage.setItem(STORAGE_KEY, JSON.stringify(attempt));
      return;
    } catch {}
  }
}
