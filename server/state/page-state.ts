import { LimitError } from "../util/errors.js";
import { IncrementalEncoder } from "./encoding.js";
import { type Adoption, Ownership } from "./ownership.js";
import { currentTracking, RenderDependency } from "./tracking.js";
import { copyValue, decodeValue, encodeValue } from "./values.js";
import { countWrite } from "./writes.js";

/** A key with one of these prefixes is removed from the state once no component uses it. */
export const COMPONENT_PREFIX = "#";
export const REQUEST_PREFIX = "!";

export const hasPrefix = (key: string): boolean => key[0] === COMPONENT_PREFIX || key[0] === REQUEST_PREFIX;

/** Each key adds a colon and a comma to the JSON. */
const PUNCTUATION_BYTES = 2;

/** All that a page's token holds: keys, each with a value. */
export class PageState {
  /** The version increases with every change to what the token would hold. */
  version = 0;
  bytes = 0;
  readonly ownership: Ownership = new Ownership();
  /** It is set while the page sleeps. */
  onWake: (() => void) | undefined;

  readonly #cells = new Map<string, Cell>();
  /** Each changed cell's text at the last patch, for a rollback. It is undefined for a new key. */
  #shown: Map<Cell, string | undefined> | undefined;
  /** The cells that came from a token, until the first render is over. */
  #restored: Set<Cell> | undefined;
  /** The cells that may hold foreign objects, each with whether its readers must render after the adoption. */
  #written: Map<Cell, boolean> | undefined;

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

  /**
   * Returns a cell that may be restored from the token, but never inherits from an earlier component at this place.
   */
  ownCell(key: string): Cell {
    const existing = this.#cells.get(key);
    if (existing && !this.#restored?.has(existing)) this.#drop(existing);
    return this.cell(key);
  }

  release(cell: Cell): void {
    cell.holders--;
    this.#dropIfUnused(cell);
  }

  /** Throws, and so prevents the change, if the state would exceed its limit. */
  beforeChange(cell: Cell, text: string | undefined, isWrite: boolean): void {
    // A job may still write to the fields of an unmounted component.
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

  noteWrite(cell: Cell, renders: boolean): void {
    if (typeof cell.value !== "object" || cell.value === null) return;
    this.#written ??= new Map();
    if (!this.#written.get(cell)) this.#written.set(cell, renders);
  }

  /** Adopts what a component's constructor, hooks or load have assigned, so that its render sees the copies. */
  adoptFor(holder: { holds(cell: Cell): boolean }): void {
    if (!this.#written?.size) return;
    const adoption = this.ownership.begin(true);
    for (const [cell, renders] of this.#written) if (holder.holds(cell)) this.#adopt(cell, adoption, renders);
  }

  /**
   * Dirty-checks the watched cells, adopts foreign objects, and returns the cells whose readers must render again.
   * After a render, an equal object renders nothing, since a hook may replace it each time.
   */
  dirtyCheck(onError: (error: unknown, cell: Cell) => void, isAfterRender: boolean): Cell[] {
    const changed: Cell[] = [];
    for (const cell of this.#cells.values()) {
      if (!cell.isWatched || typeof cell.value !== "object" || cell.value === null) continue;
      try {
        const hasChanged = cell.refresh();
        if (hasChanged) changed.push(cell);
        // The JSON does not show that an object was replaced by an equal one, so every watched cell is searched.
        if (cell.isKnownToBeOwned) this.#written?.delete(cell);
        else this.noteWrite(cell, hasChanged || !isAfterRender);
      } catch (error) {
        onError(error, cell);
      }
    }
    const adoption = this.ownership.begin(false);
    for (const [cell, renders] of this.#written ?? [])
      if (this.#adopt(cell, adoption, renders)) changed.push(cell);
    if (this.#written?.size === 0) this.#written = undefined;
    return changed;
  }

  /** Returns whether the cell's readers must render again, because their handlers hold the originals. */
  #adopt(cell: Cell, adoption: Adoption, renders: boolean): boolean {
    cell.value = adoption.adopt(cell.value);
    if (!adoption.hasLent) this.#written?.delete(cell);
    if (renders && adoption.hasCopied) cell.notify();
    return renders && adoption.hasCopied;
  }

  commit(): void {
    this.#shown = undefined;
  }

  /** Rolls back to the values of the last patch. Returns whether any differed. */
  rollBack(): boolean {
    const changes = [...(this.#shown ?? [])].filter(([cell]) => cell.key[0] !== REQUEST_PREFIX);
    // Cells that shrink go first, so that the limit is not exceeded on the way.
    const growth = ([cell, text]: [Cell, string | undefined]): number =>
      (text?.length ?? 0) - (cell.text?.length ?? 0);
    for (const [cell, text] of changes.sort((one, other) => growth(one) - growth(other))) cell.load(text);
    this.commit();
    return changes.length > 0;
  }

  /** Returns all cells, including those that have no value yet. */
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

/** Shorter JSON is faster to serialize again than to compare. */
const MIN_COMPARED = 2048;

/** One key of a page's state. */
export class Cell extends RenderDependency {
  #value: unknown;
  #text: string | undefined;
  #isAsleep = false;
  /** The cell's share of the state's size. */
  bytes = 0;
  /** The reference count: how many components hold the cell. */
  holders = 0;
  /** Whether the cell is dirty-checked for mutations. It is not while only boxes use it. */
  isWatched = false;
  isBoxed = false;
  /** The cell's name in errors, such as "TodoList.items". */
  label: string;
  readonly quotedKey: string;
  /** The time of the page's `Exposure` when the cell was made. */
  readonly createdAt: number;
  /** This cache is weak, so that an idle page does not pay for it. */
  #encoder: WeakRef<IncrementalEncoder> | undefined;
  /** Whether the encoder has seen the latest value. */
  #wasCompared = false;

  constructor(
    readonly owner: PageState,
    readonly key: string,
  ) {
    super();
    this.quotedKey = JSON.stringify(key);
    this.createdAt = owner.ownership.exposure.time;
    this.label = `The state key ${this.quotedKey}`;
  }

  get value(): unknown {
    if (this.#isAsleep) this.owner.onWake?.();
    return this.#value;
  }

  set value(value: unknown) {
    if (this.#isAsleep) this.owner.onWake?.();
    this.#value = value;
  }

  /** The value as JSON. It is undefined for a key that a component has read but none has set. */
  get text(): string | undefined {
    if (this.#isAsleep) this.owner.onWake?.();
    return this.#text;
  }

  /** Lets go of the value. Any use of the cell then calls the owner's `onWake`, which must call `wake`. */
  sleep(): void {
    this.#isAsleep = true;
    this.#value = this.#text = this.#encoder = undefined;
  }

  wake(text: string, value: unknown): void {
    this.#isAsleep = false;
    this.#text = text;
    this.#value = value;
  }

  read(): unknown {
    this.track();
    const { value } = this;
    if (typeof value === "object" && !currentTracking()?.isRender) this.owner.ownership.exposure.mark(value);
    return value;
  }

  write(value: unknown): void {
    this.refuseDuringRender();
    // Even an equal copy renders again: the page's handlers still hold parts of the old value.
    const isOther = !Object.is(value, this.value);
    const hasChanged = this.#takeReplacedItems(value) || this.#setText(this.#encode(value), true);
    this.value = value;
    this.owner.ownership.exposure.mark(value);
    this.owner.noteWrite(this, true);
    if (hasChanged) countWrite(typeof value !== "object" || value === null);
    if (hasChanged || isOther) this.notify();
  }

  /** Sets a field's initial value, unless the cell has a value already. */
  declare(initial: unknown): void {
    if (this.text === undefined) {
      this.#setText(encodeValue(initial, this.label));
      // Without a copy, pages would share an initial value that is a module constant.
      this.value = this.owner.ownership.claim(copyValue(initial));
      this.notify();
    }
    this.owner.afterDeclaring(this, initial);
  }

  /** Sets the cell from JSON, which gives it a private copy of the value. */
  load(text: string | undefined): void {
    this.#setText(text);
    this.value = text === undefined ? undefined : this.owner.ownership.claim(decodeValue(text));
    this.notify();
  }

  /** Dirty-checks the value. A mutation that cannot be serialized is rolled back, and the error is thrown. */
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

  /** Call it right after `refresh`. For a large value, it looks only at the objects near a change. */
  get isKnownToBeOwned(): boolean {
    return (
      this.#wasCompared &&
      this.#encoder?.deref()?.everyObject((object) => this.owner.ownership.owns(object)) === true
    );
  }

  get #isLarge(): boolean {
    return this.text !== undefined && this.text.length >= MIN_COMPARED;
  }

  /** The fast path compares shallowly. A change that it finds schedules a flush, which finds any mutations. */
  #takeReplacedItems(value: unknown): boolean {
    try {
      return this.isWatched && this.#isLarge && this.#setText(this.#encode(value, true), true);
    } catch {
      // A mutation may have freed enough bytes. If not, the full comparison throws too.
      return false;
    }
  }

  #encode(value: unknown, isShallow = false): string {
    this.#wasCompared = this.#isLarge;
    if (!this.#wasCompared) return encodeValue(value, this.label);
    let encoder = this.#encoder?.deref();
    if (!encoder) {
      encoder = new IncrementalEncoder();
      this.#encoder = new WeakRef(encoder);
    }
    return encoder.encode(value, this.label, isShallow);
  }

  #setText(text: string | undefined, isWrite = false): boolean {
    if (text === this.text) return false;
    this.owner.beforeChange(this, text, isWrite);
    this.#text = text;
    return true;
  }
}
