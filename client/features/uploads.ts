import { UPLOAD_ATTRIBUTE } from "../../shared/markup.js";
import { defineFeature, mirrorOf } from "../core.js";
import { watchDropZones } from "./uploads/drop-zones.js";
import { UploadField } from "./uploads/field.js";
import { holdSubmits, releaseSubmits } from "./uploads/held-submits.js";
import { discard } from "./uploads/requests.js";

/** The fields are keyed by their input's name, which outlives the element. */
const fields = new Map<string, UploadField>();
/** The keys of stored files whose input has left the page. Its component may still take them. */
const hiddenKeys: string[] = [];
/** The elements whose upload attribute the current patch has written. */
const touched: Element[] = [];

const fieldsOf = (form: unknown): UploadField[] =>
  [...fields.values()].filter(({ input }) => input.form === form);

const isUploadInput = (target: unknown): target is HTMLInputElement =>
  target instanceof HTMLInputElement &&
  target.isConnected &&
  mirrorOf(target)?.attributes.has(UPLOAD_ATTRIBUTE) === true;

/** The input is emptied, so that the same file can be picked again. The field's entries show what it holds. */
function takePicked(input: HTMLInputElement): void {
  if (!input.files?.length) return;
  fields.get(input.name)?.pick([...input.files]);
  input.value = "";
}

function afterPatch(): void {
  for (const input of touched.splice(0).filter(isUploadInput)) {
    const field = fields.get(input.name) ?? new UploadField(input, releaseSubmits);
    field.input = input;
    fields.set(input.name, field);
    takePicked(input);
  }
  for (const [name, field] of fields) {
    if (isUploadInput(field.input) && field.input.name === name) field.sync();
    else {
      fields.delete(name);
      hiddenKeys.push(...field.storedKeys.values());
      field.close();
    }
  }
}

addEventListener("change", ({ target }) => isUploadInput(target) && takePicked(target), true);

addEventListener("reset", ({ target, defaultPrevented }) => {
  if (!defaultPrevented) for (const field of fieldsOf(target)) field.reset();
});

addEventListener("pagehide", ({ persisted }) => {
  // The page may come back from the browser's cache, and a submit on its way still needs its files.
  if (persisted) return;
  const idle = [...fields.values()].filter(({ input }) => !input.form?.hasAttribute("data-pending"));
  discard([...hiddenKeys, ...idle.flatMap(({ storedKeys }) => [...storedKeys.values()])]);
});

holdSubmits(fieldsOf);
watchDropZones((name) => fields.get(name));

defineFeature("uploads", { onAttribute: (element) => touched.push(element), afterPatch });
