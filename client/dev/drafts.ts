/** The runtime keeps a field whose element stays. An edit of the code may move it, and so replace its element. */
import { BOUND_ATTRIBUTE } from "../../shared/markup.js";
import { draftFields, type FieldDraft } from "../drafts/draft.js";
import { editedFields, watchDrafts } from "../drafts/edited.js";
import { fillIn, findField } from "../drafts/restore.js";
import { toDraft } from "../drafts/save.js";
import type { Field } from "../fields.js";

let observer: MutationObserver | undefined;

export function watchFields(): void {
  watchDrafts();
  for (const type of ["pointerdown", "keydown"]) addEventListener(type, () => observer?.disconnect(), true);
}

/** The whole content is about to be replaced. Until the user acts, each draft follows its field to a new element. */
export function expectNewFields(): void {
  const drafts = new Map<Field, FieldDraft>();
  for (const field of draftFields().filter((candidate) => editedFields.has(candidate))) {
    // The state holds the value of a controlled field.
    const value = field.hasAttribute(BOUND_ATTRIBUTE) ? { value: undefined } : {};
    drafts.set(field, { ...toDraft(field), ...value, count: undefined });
  }
  observer?.disconnect();
  observer = new MutationObserver(() => {
    for (const [field, draft] of drafts) {
      const successor = !field.isConnected && findField(draft, true);
      if (!successor || editedFields.has(successor)) continue;
      fillIn(successor, draft);
      editedFields.set(successor, editedFields.get(field) as boolean);
      drafts.delete(field);
      drafts.set(successor, draft);
    }
  });
  observer.observe(document.body, { childList: true, subtree: true });
}
