import { Encoding } from "./encoding.js";
import { currentActivity, Source } from "./tracking.js";
import { copyValue, decodeValue, encodeValue } from "./values.js";

export interface CellOwner {
  /** Throws, and so prevents the change, if the state would pass its limit. */
  beforeChange(cell: Cell, text: string | undefined, isWrite: boolean): void;
  afterDeclaring(cell: Cell, initial: unknown): void;
}

/** Shorter JSON is written anew faster than it is compared. */
const LEAST_COMPARED = 2048;

/** One key of a page's state. */
export class Cell extends Source {
  value: unknown;
  /** The value as the token holds it. A cell without one only stands for a key that someone waits for. */
  text: string | undefined;
  /** What it adds to the size of the state. */
  bytes = 0;
  /** How many components use it. */
  holders = 0;
  /** Whether changes made in place are looked for. Not so while only boxes use it. */
  isWatched = false;
  isBoxed = false;
  /** Names it in errors, as in "TodoList.items". */
  label: string;
  readonly quotedKey: string;
  /** Only a cache. The collector may take it, so an idle page does not pay for it. */
  #encoding: WeakRef<Encoding> | undefined;

  constructor(
    readonly owner: CellOwner,
    readonly key: string,
  ) {
    super();
    this.quotedKey = JSON.stringify(key);
    this.label = `The state key ${this.quotedKey}`;
  }

  read(): unknown {
    this.track();
    return this.value;
  }

  write(value: unknown): void {
    this.refuseDuringRender();
    // Even an equal copy renders again: the page's handlers still hold parts of the old value.
    const isOther = !Object.is(value, this.value);
    const hasChanged = this.#takeReplacedItems(value) || this.#setText(this.#encode(value), true);
    this.value = value;
    if (hasChanged || isOther) this.notify();
  }

  /** Gives it a field's initial value, unless it has a value already. */
  declare(initial: unknown): void {
    if (this.text === undefined) {
      this.#setText(encodeValue(initial, this.label));
      // A copy, or pages would share an initial value that is a constant of its module.
      this.value = copyValue(initial);
      this.notify();
    }
    this.owner.afterDeclaring(this, initial);
  }

  /** Takes a private copy of an encoded value. */
  load(text: string | undefined): void {
    this.#setText(text);
    this.value = text === undefined ? undefined : decodeValue(text);
    this.notify();
  }

  /** Takes in what was changed in place. A change that cannot be stored is undone, and throws. */
  refresh(): boolean {
    try {
      const hasChanged = this.#setText(this.#encode(this.value));
      if (hasChanged) this.notify();
      return hasChanged;
    } catch (error) {
      if (this.text !== undefined) this.load(this.text);
      throw error;
    }
  }

  refuseDuringRender(): void {
    const activity = currentActivity();
    if (!activity?.isRender) return;
    throw new Error(
      `${this.label} was written while ${activity.reader?.name} rendered. ` +
        "Write state in a handler or in onInit, and compute the rest from it in render().",
    );
  }

  get #isLarge(): boolean {
    return this.text !== undefined && this.text.length >= LEAST_COMPARED;
  }

  /** The quick way, where it finds a change: that brings on a flush, which looks for what was changed in place. */
  #takeReplacedItems(value: unknown): boolean {
    try {
      return this.isWatched && this.#isLarge && this.#setText(this.#encode(value, true), true);
    } catch {
      // A change made in place may have made room. If not, the full comparison throws too.
      return false;
    }
  }

  #encode(value: unknown, isShallow = false): string {
    if (typeof value !== "object" || !this.#isLarge) return encodeValue(value, this.label);
    let encoding = this.#encoding?.deref();
    if (!encoding) {
      encoding = new Encoding();
      this.#encoding = new WeakRef(encoding);
    }
    return encoding.encode(value, this.label, isShallow);
  }

  #setText(text: string | undefined, isWrite = false): boolean {
    if (text === this.text) return false;
    this.owner.beforeChange(this, text, isWrite);
    this.text = text;
    return true;
  }
}
