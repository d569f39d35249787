import { LimitError } from "../util/errors.js";
import { Encoding } from "./encoding.js";
import { currentTracking, RenderDependency } from "./tracking.js";
import { copyValue, decodeValue, encodeValue } from "./values.js";

/** Keys with a prefix leave the state once no component uses them. */
export const COMPONENT_PREFIX = "#";
export const REQUEST_PREFIX = "!";

export const hasPrefix = (key: string): boolean => key[0] === COMPONENT_PREFIX || key[0] === REQUEST_PREFIX;

/** A colon and a comma. */
const PUNCTUATION_BYTES = 2;

/** All that a page's token holds: keys, each with a value. */
export class PageState implements CellOwner {
  /** Rises with every change to what the token would hold. */
  version = 0;
  bytes = 0;

  readonly #cells = new Map<string, Cell>();
  /** What changed cells held when the page was last patched: undefined for a key that was set since. */
  #shown: Map<Cell, string | undefined> | undefined;
  /** The cells that came from a token, until the first render is over. */
  #restored: Set<Cell> | undefined;

  constructor(
    readonly limit: number,
    readonly onChange: () => void,
  ) {}

  restore(state: Readonly<Record<string, string>>): void {
    this.#restored ??= new Set();
    for (const [key, text] of Object.entries(state)) {
      const cell = this.cell(key);
      cell.load(text);
      this.#restored.add(cell);
    }
  }

  endRestoring(): void {
    for (const cell of this.#restored ?? []) this.#dropIfUnused(cell);
    this.#restored = undefined;
  }

  peek(key: string): Cell | undefined {
    return this.#cells.get(key);
  }

  cell(key: string): Cell {
    let cell = this.#cells.get(key);
    if (!cell) {
      cell = new Cell(this, key);
      this.#cells.set(key, cell);
    }
    return cell;
  }

  /** A cell that takes its value from the token alone, never from a component that was at this place. */
  ownCell(key: string): Cell {
    const existing = this.#cells.get(key);
    if (existing && !this.#restored?.has(existing)) this.#drop(existing);
    return this.cell(key);
  }

  release(cell: Cell): void {
    cell.holders--;
    this.#dropIfUnused(cell);
  }

  beforeChange(cell: Cell, text: string | undefined, isWrite: boolean): void {
    // A job may still write to the fields of a component that has gone.
    if (this.#cells.get(cell.key) !== cell) return;
    const bytes =
      text === undefined
        ? 0
        : Buffer.byteLength(text) + Buffer.byteLength(cell.quotedKey) + PUNCTUATION_BYTES;
    const total = this.bytes - cell.bytes + bytes;
    if (total > this.limit && bytes > cell.bytes) {
      throw new LimitError(
        `${cell.label} would take the page's state to ${total} bytes, past limits.stateBytes (${this.limit}). ` +
          "Keep large data outside the state, and only its ids inside.",
      );
    }
    if ((isWrite || cell.text !== undefined) && !this.#shown?.has(cell)) {
      this.#shown ??= new Map();
      this.#shown.set(cell, cell.text);
    }
    cell.bytes = bytes;
    this.bytes = total;
    this.version++;
    this.onChange();
  }

  afterDeclaring(cell: Cell, initial: unknown): void {
    // A field must not be rolled back to having no value.
    if (this.#shown?.has(cell) && this.#shown.get(cell) === undefined)
      this.#shown.set(cell, encodeValue(initial, cell.label));
  }

  /** Returns the cells that were changed in place since the last look. */
  findChanges(onError: (error: unknown, cell: Cell) => void): Cell[] {
    const changed: Cell[] = [];
    for (const cell of this.#cells.values()) {
      if (!cell.isWatched || typeof cell.value !== "object" || cell.value === null) continue;
      try {
        if (cell.refresh()) changed.push(cell);
      } catch (error) {
        onError(error, cell);
      }
    }
    return changed;
  }

  markShown(): void {
    this.#shown = undefined;
  }

  /** Goes back to the values that the page shows. Returns whether any differed. */
  rollBack(): boolean {
    const changes = [...(this.#shown ?? [])].filter(([cell]) => cell.key[0] !== REQUEST_PREFIX);
    // What shrinks goes first, so that the limit is not passed on the way.
    const growth = ([cell, text]: [Cell, string | undefined]): number =>
      (text?.length ?? 0) - (cell.text?.length ?? 0);
    for (const [cell, text] of changes.sort((one, other) => growth(one) - growth(other))) cell.load(text);
    this.markShown();
    return changes.length > 0;
  }

  /** Some have no value. */
  cells(): Iterable<Cell> {
    return this.#cells.values();
  }

  encoded(): Record<string, string> {
    const state: Record<string, string> = Object.create(null);
    for (const { key, text } of this.#cells.values()) if (text !== undefined) state[key] = text;
    return state;
  }

  #dropIfUnused(cell: Cell): void {
    const isCurrent = this.#cells.get(cell.key) === cell;
    if (isCurrent && cell.holders === 0 && (hasPrefix(cell.key) || cell.text === undefined)) this.#drop(cell);
  }

  #drop(cell: Cell): void {
    this.#cells.delete(cell.key);
    this.bytes -= cell.bytes;
    if (cell.text !== undefined) this.version++;
  }
}

export interface CellOwner {
  /** Throws, and so prevents the change, if the state would pass its limit. */
  beforeChange(cell: Cell, text: string | undefined, isWrite: boolean): void;
  afterDeclaring(cell: Cell, initial: unknown): void;
}

/** Shorter JSON is written anew faster than it is compared. */
const MIN_COMPARED = 2048;

/** One key of a page's state. */
export class Cell extends RenderDependency {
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
    const tracking = currentTracking();
    if (!tracking?.isRender) return;
    throw new Error(
      `${this.label} was written while ${tracking.subscriber?.name} rendered. ` +
        "Write state in a handler or in onInit, and compute the rest from it in render().",
    );
  }

  get #isLarge(): boolean {
    return this.text !== undefined && this.text.length >= MIN_COMPARED;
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
