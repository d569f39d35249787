/** A draft is what the user has entered in a field, in a form that outlives the field's element. */
import { SECRET_ATTRIBUTE } from "../../shared/forms.js";
import { HANDLER_PREFIX } from "../../shared/markup.js";
import type { Field } from "../fields.js";

/** The keys are part of the stored format. */
export interface FieldDraft {
  /** The signature that identifies the field in a new render. */
  sign: string;
  /** The field's position among those with the same signature, and their number. */
  index: number;
  count?: number;
  /** The id of the nearest handler, which names the keys of the rows around the field. */
  handler?: string;
  /** The text, the checked state or the selected values. */
  value?: string | boolean | string[];
  caret?: number | null;
  origin?: DraftOrigin;
}

/** How a draft's field read, as hashes. Each list has the readings that a new render of that field may have. */
export interface DraftOrigin {
  /** The field's own values. The first is the one before the edit. */
  values: number[];
  /** The text that names its row or record. */
  captions: number[];
  /** The values of the other fields there. */
  peers: [signature: string, values: number[]][];
  /** The number of fields that read like this one, itself included. */
  twins: number;
}

export const isSecret = (field: Field, editedFields: WeakMap<Field, boolean>): boolean =>
  editedFields.get(field) || field.type === "password" || field.hasAttribute(SECRET_ATTRIBUTE);

export const draftFields = (): Field[] => [
  ...document.querySelectorAll<Field>("input:not([type=file], [type=hidden]), textarea, select"),
];

export const signatureOf = (field: Field): string =>
  `${field.type} ${field.id || field.name || field.ariaLabel || field.getAttribute("placeholder") || ""}`;

export const fieldsWith = (signature: string): Field[] =>
  draftFields().filter((field) => signatureOf(field) === signature);

export const handlerOf = (field: Field): string | undefined =>
  [...field.attributes, ...(field.form?.attributes ?? [])].find(({ name }) => name.startsWith(HANDLER_PREFIX))
    ?.value;

export const enteredValue = (field: Field): FieldDraft["value"] =>
  "options" in field
    ? [...field.selectedOptions].map(({ value }) => value)
    : /^(checkbox|radio)$/.test(field.type)
      ? (field as HTMLInputElement).checked
      : field.value;
