import { type FSWatcher, readdirSync, statSync, watch } from "node:fs";
import { dirname, join, sep } from "node:path";

/** Changes are debounced, since an editor saves in several steps. */
const DEBOUNCE_MS = 25;

/** Watches folders, not files, since an editor may save by replacing a file. esbuild's own watcher only polls. */
export class Watcher {
  readonly #watchers: FSWatcher[] = [];
  #timer: NodeJS.Timeout | undefined;

  constructor(readonly onChange: () => void) {}

  /** Replaces the watch list with these files and folders. The folders need not exist yet. */
  watch(files: readonly string[], trees: readonly string[]): void {
    const wanted = new Set([...files, ...trees].filter((path) => !path.includes(`${sep}node_modules${sep}`)));
    const isWanted = (path: string): boolean =>
      wanted.has(path) || trees.some((tree) => path.startsWith(tree + sep));
    const old = this.#watchers.splice(0);
    for (const folder of new Set(
      [...[...wanted].map(dirname), ...trees.flatMap(foldersFrom)].filter(isFolder),
    )) {
      const watcher = watch(folder, (_, name) => {
        if (name && !isWanted(join(folder, name))) return;
        clearTimeout(this.#timer);
        this.#timer = setTimeout(this.onChange, DEBOUNCE_MS);
      });
      // The folder was deleted, which the next compile reports.
      this.#watchers.push(watcher.on("error", this.onChange));
    }
    for (const watcher of old) watcher.close();
  }

  close(): void {
    clearTimeout(this.#timer);
    this.watch([], []);
  }
}

const isFolder = (path: string): boolean => statSync(path, { throwIfNoEntry: false })?.isDirectory() === true;

const foldersFrom = (folder: string): string[] =>
  isFolder(folder) ? [folder, ...readdirSync(folder).flatMap((name) => foldersFrom(join(folder, name)))] : [];
