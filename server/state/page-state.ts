import { Cell, type CellOwner } from "./cell.js";
import { LimitError } from "./limit-error.js";
import type { EncodedState } from "./resolver.js";
import { encodeValue } from "./values.js";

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

  restore(state: EncodedState): void {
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
