import { type FSWatcher, readdirSync, statSync, watch } from "node:fs";
import { dirname, join, sep } from "node:path";

/** An editor saves in several steps. */
const QUIET_MILLISECONDS = 25;

/** Watches folders, not files, since an editor may save by replacing a file. esbuild's own watcher only polls. */
export class Watcher {
  readonly #watchers: FSWatcher[] = [];
  #timer: NodeJS.Timeout | undefined;

  constructor(readonly onChange: () => void) {}

  /** From now on: these files, and everything in these folders, which need not exist yet. */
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
        this.#timer = setTimeout(this.onChange, QUIET_MILLISECONDS);
      });
      // The folder has gone, which the next compile reports.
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
