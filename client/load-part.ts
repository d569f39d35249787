import { ASSET_PREFIX } from "../shared/urls.js";
import { options } from "./options.js";

/** The build puts the hash of the runtime and its parts here. */
declare const RUNTIME_HASH: string;

interface Parts {
  /** It has no exports, and enters itself here if a script element loads it. */
  bindings: object;
  listeners: typeof import("./parts/listeners.js");
  repair: typeof import("./parts/repair.js");
  uploads: typeof import("./parts/uploads.js");
}

/** Those that have arrived. */
export const parts: Partial<Parts> = {};
let failures = 0;

export async function loadPart<Name extends keyof Parts>(name: Name): Promise<Parts[Name]> {
  try {
    // A browser remembers that an import failed, so the next try needs another URL.
    parts[name] ??= await import(
      `${location.origin}${options.basePath}${ASSET_PREFIX}${name}.${RUNTIME_HASH}.js${failures ? `?${failures}` : ""}`
    );
  } catch (error) {
    failures++;
    throw error;
  }
  return parts[name] as Parts[Name];
}
