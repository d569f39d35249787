import { currentActivity, Source } from "./tracking.js";
import { decodeValue, encodeValue } from "./values.js";

export interface CellOwner {
  /** Throws, and so prevents the change, if the state would pass its limit. */
  beforeChange(cell: Cell, text: string | undefined, isWrite: boolean): void;
  afterDeclaring(cell: Cell, initial: unknown): void;
}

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

  constructor(
    readonly owner: CellOwner,
    readonly key: string,
  ) {
    super();
    this.label = `The state key ${JSON.stringify(key)}`;
  }

  read(): unknown {
    this.track();
    return this.value;
  }

  write(value: unknown): void {
    this.refuseDuringRender();
    // Even an equal copy renders again: the page's handlers still hold parts of the old value.
    const isOther = !Object.is(value, this.value);
    const hasChanged = this.#setText(encodeValue(value, this.label), true);
    this.value = value;
    if (hasChanged || isOther) this.notify();
  }

  /** Gives it a field's initial value, unless it has a value already. */
  declare(initial: unknown): void {
    // A copy, or pages would share an initial value that is a constant of its module.
    if (this.text === undefined) this.load(encodeValue(initial, this.label));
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
      const hasChanged = this.#setText(encodeValue(this.value, this.label));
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

  #setText(text: string | undefined, isWrite = false): boolean {
    if (text === this.text) return false;
    this.owner.beforeChange(this, text, isWrite);
    this.text = text;
    return true;
  }
}
