/** The runtime keeps a field whose element stays. An edit of the code may move it, and a reload replaces it. */

import { BOUND_ATTRIBUTE } from "../../shared/markup.js";
import type { Field } from "../fields.js";

export interface FieldDraft {
  /** The signature that identifies the field in a new render. This key is part of the stored format. */
  sign: string;
  /** The field's position among those with the same signature. */
  index: number;
  /** The text, the checked state or the selected values. It is absent for a controlled field. */
  value?: string | boolean | string[];
  caret?: number | null;
}

const FIELDS = "input:not([type=file], [type=hidden]), textarea, select";

const edited = new Set<Field>();
let stopRestoring: (() => void) | undefined;

const signatureOf = (field: Field): string =>
  `${field.type} ${field.id || field.name || field.ariaLabel || field.getAttribute("placeholder") || ""}`;

const fieldsWith = (signature: string): Field[] =>
  [...document.querySelectorAll<Field>(FIELDS)].filter((field) => signatureOf(field) === signature);

export function watchFields(): void {
  const note = ({ target }: Event): void => {
    if (target instanceof Element && target.matches(FIELDS)) edited.add(target as Field);
  };
  addEventListener("input", note, true);
  for (const type of ["pointerdown", "keydown"]) addEventListener(type, () => stopRestoring?.(), true);
}

export function takeDrafts(): Map<Field, FieldDraft> {
  for (const field of edited) if (!field.isConnected) edited.delete(field);
  return new Map([...edited].map((field) => [field, toDraft(field)]));
}

function toDraft(field: Field): FieldDraft {
  const signature = signatureOf(field);
  const draft: FieldDraft = { sign: signature, index: fieldsWith(signature).indexOf(field) };
  if (field === document.activeElement) draft.caret = "selectionEnd" in field ? field.selectionEnd : null;
  if (field.hasAttribute(BOUND_ATTRIBUTE)) return draft;
  if (field instanceof HTMLSelectElement) draft.value = [...field.selectedOptions].map(({ value }) => value);
  else
    draft.value = /^(checkbox|radio)$/.test(field.type) ? (field as HTMLInputElement).checked : field.value;
  return draft;
}

function fillIn(field: Field, { value, caret }: FieldDraft): void {
  if (typeof value === "string") field.value = value;
  else if (typeof value === "boolean") (field as HTMLInputElement).checked = value;
  else if (value)
    for (const option of (field as HTMLSelectElement).options) option.selected = value.includes(option.value);
  edited.add(field);
  if (caret === undefined) return;
  field.focus();
  if (caret !== null) (field as HTMLInputElement).setSelectionRange(caret, caret);
}

/** Until the user acts, each draft whose field is gone goes into the field that has taken its place. */
export function restoreDrafts(drafts: [field: Field | undefined, draft: FieldDraft][]): void {
  stopRestoring?.();
  const restore = (): void => {
    for (const entry of drafts) {
      const [field, draft] = entry;
      const successor = !field?.isConnected && fieldsWith(draft.sign)[draft.index];
      if (!successor || edited.has(successor)) continue;
      fillIn(successor, draft);
      entry[0] = successor;
    }
  };
  const observer = new MutationObserver(restore);
  observer.observe(document.body, { childList: true, subtree: true });
  stopRestoring = () => observer.disconnect();
  restore();
}

/** The whole content is about to replace what the page shows. */
export const expectNewFields = (): void => restoreDrafts([...takeDrafts()]);
