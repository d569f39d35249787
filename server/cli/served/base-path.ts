import { defaultPlugins } from "../../session/plugins.js";

let basePath = "";
const listeners: ((basePath: string) => void)[] = [];

defaultPlugins.push({
  onApp({ environment }) {
    basePath = environment.basePath;
    for (const listener of listeners) listener(basePath);
  },
});

/** An imported image's URL needs the base path, which is unknown until the entry makes its app. */
export function followBasePath(listener: (basePath: string) => void): void {
  listeners.push(listener);
  listener(basePath);
}
