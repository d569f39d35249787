/** Collects the parts of each `context.download`, and saves the file once it is whole. */
import { announceFailure, defineFeature } from "../core.js";

/** The browser may still be asking the user where to save the file. */
const REVOKE_MS = 60_000;

const unfinished = new Map<string, Blob[]>();
let lastPatch = 0;

function save(name: string, file: Blob): void {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(file);
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), REVOKE_MS);
}

function decode(base64: string): Blob {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return new Blob([bytes]);
}

const announceBreak = (): void => announceFailure("A download broke off, and was not saved.", true);

defineFeature("downloads", {
  onPatch({ n, downloads = [] }) {
    // Another session numbers its patches anew, and does not have the rest.
    if (n <= lastPatch && unfinished.size > 0) {
      unfinished.clear();
      announceBreak();
    }
    lastPatch = n;
    for (const { id, index, base64, file } of downloads) {
      const parts = unfinished.get(id) ?? [];
      unfinished.delete(id);
      if (base64 === undefined) continue;
      if (parts.push(decode(base64)) !== index + 1) file && announceBreak();
      else if (file) save(file.name, new Blob(parts, { type: file.type }));
      else unfinished.set(id, parts);
    }
  },
});
