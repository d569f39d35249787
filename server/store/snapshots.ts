import { copyData } from "./data.js";
import { formatPath, type Path } from "./paths.js";

/** Says whether a key is left out of files and of `toObject`. The path is dotted, and ends with the key. */
export type Transient = (key: string, path: string) => boolean;

/** Copies a store's data without its transient keys. */
export class Snapshots {
  #hasLogged = false;

  constructor(
    readonly label: string,
    public transient: Transient | undefined,
  ) {}

  isTransient(key: string, parent: Path): boolean {
    return this.transient ? this.transient(key, formatPath([...parent, key])) : key.startsWith("_");
  }

  take<Value>(value: Value, at: Path, isFull: boolean): Value {
    return copyData(value, at, { label: this.label, leavesOut: isFull ? undefined : this.#leavesOut });
  }

  readonly #leavesOut = (key: string, parent: Path): boolean => {
    if (!this.isTransient(key, parent)) return false;
    // Whoever wrote a rule of their own knows what it leaves out.
    if (this.#hasLogged || this.transient) return true;
    this.#hasLogged = true;
    console.warn(
      `rxxxt: ${this.label} leaves ${JSON.stringify(formatPath([...parent, key]))} out of its file and of ` +
        'toObject(), like every key that starts with "_". The option transient replaces that rule.',
    );
    return true;
  };
}
