import type { LoadHook } from "node:module";
import { posix } from "node:path";
import { MEDIA_FILE } from "../../shared/asset-imports.js";

/** A test page loads no styles or images, so a class keeps its name and a URL has no hash. */
function sourceOf(name: string): string | undefined {
  if (name.endsWith(".module.css")) return "export default new Proxy({}, { get: (_, name) => name });";
  if (name.endsWith(".css")) return "";
  return MEDIA_FILE.test(name) ? `export default ${JSON.stringify(`/assets/${name}`)};` : undefined;
}

export const load: LoadHook = (url, context, nextLoad) => {
  const source = sourceOf(posix.basename(new URL(url).pathname));
  return source === undefined ? nextLoad(url, context) : { format: "module", source, shortCircuit: true };
};
