import { loadPart, parts } from "./load-part.js";

/** Those whose upload attribute has been written, and that the uploads part has not heard of. */
const touched = new Set<Element>();

export function noteUploadField(element: Element): void {
  touched.add(element);
}

/** After a patch. If the part cannot be loaded now, the next patch tries again. */
export function runUploads(): void {
  if (parts.uploads) {
    parts.uploads.afterPatch([...touched]);
    touched.clear();
  } else if (touched.size > 0) loadPart("uploads").then(runUploads, () => {});
}
