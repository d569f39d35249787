import { announceError } from "./emitter.js";
import { loadPart, parts } from "./load-part.js";

/** Those whose upload attribute has been written, and that the uploads part has not heard of. */
const touched = new Set<Element>();

export function noteUploadField(element: Element): void {
  touched.add(element);
  addEventListener("submit", waitForPart, true);
}

/** A submit must not leave without a file that was picked before the part had loaded. */
function waitForPart(event: SubmitEvent): void {
  const form = event.target as HTMLFormElement;
  if (!([...touched] as HTMLInputElement[]).some((input) => input.form === form && input.value)) return;
  event.preventDefault();
  event.stopImmediatePropagation();
  loadPart("uploads").then(
    () => {
      runUploads();
      form.requestSubmit(event.submitter);
    },
    (error) => announceError(`${error}`),
  );
}

/** After a patch. If the part cannot be loaded now, the next patch tries again. */
export function runUploads(): void {
  if (parts.uploads) {
    parts.uploads.afterPatch([...touched]);
    touched.clear();
  } else if (touched.size > 0) loadPart("uploads").then(runUploads, () => {});
}
