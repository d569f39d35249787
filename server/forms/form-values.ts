import { isDeepStrictEqual } from "node:util";
import type { Instance } from "../component/instance.js";
import { currentTracking, RenderDependency, type TrackingContext, untracked } from "../state/tracking.js";
import { decodeValue, encodeValue } from "../state/values.js";
import { isRecord } from "../store/data.js";
import type { ValueSealer } from "../token/value-sealer.js";
import { type FormControl, readControl, showsAs, toList, toText } from "./controls.js";
import type { FieldState } from "./field.js";
import { type FormIndex, FormReader, type Slot, stepsToChanges } from "./form-reader.js";
import { type Leftovers, LostEdits } from "./lost-edits.js";
import {
  copy,
  type Entries,
  type FieldValues,
  isContainer,
  isEmpty,
  looksSame,
  memberOf,
  parentOf,
  valueAt,
} from "./paths.js";
import type { RecordId } from "./record-ids.js";
import { matchRows, NEW_ROW, type RowIds } from "./row-ids.js";

/** A sealed change is encrypted, since it may hold data that the page does not show. */
type Change = [key: string, value: unknown, isSealed?: true];

/** What a form keeps in the page's state. Fields are listed by key, so that all of it moves with its row. */
export interface StoredForm {
  /** The values from `reset`, which replace `initial`. They are encrypted, except in tokens of the first release. */
  base: string | FieldValues;
  /** These are applied over the initial values, which stay out of the token. */
  changes: Change[];
  /**
   * The row ids of each list whose rows were added, removed or moved. The list's change has these rows as they
   * were then. A row that is still among the initial values follows those instead.
   */
  orders: Entries<number[]>;
  /** The text as typed, where formatting the value would give another text, as for "1.50". */
  texts: Entries<string>;
  touched: string[];
  /** The schema's errors for the touched fields. */
  errors: Entries<string>;
  /** The errors from `setError`. */
  ownErrors: Entries<string>;
  /** The browser's validation message for an incomplete date or number, which it sends as an empty text. */
  unreadable: Entries<string>;
  resets: number;
  /** The `id` of the initial values that the changes were made to. It is encrypted. */
  recordId: string;
  /** `onSubmit` has taken the changes, so the user loses nothing with them. */
  isSaved: true;
  /** How many unsaved drafts were discarded because the form got another record. */
  discards: number;
}

type Draft = Partial<StoredForm>;
type KeyedList = Exclude<keyof StoredForm, "base" | "resets" | "recordId" | "isSaved" | "discards">;

/** Removes the entries with these keys, and those below them, from these lists. */
export function forget(stored: Draft, keys: Iterable<string>, lists: readonly KeyedList[]): void {
  const gone = new Set(keys);
  const isGone = (key: string): boolean => gone.has(key) || (key.includes(".") && isGone(parentOf(key)));
  for (const list of lists) {
    const entries = stored[list] as (string | Change)[] | undefined;
    const kept = entries?.filter((entry) => !isGone(typeof entry === "string" ? entry : entry[0]));
    if (kept?.length) stored[list] = kept as never;
    else delete stored[list];
  }
}

/** The index of a row that stays, or the value of a new one. */
export type RowSource = number | { value: unknown };

/** What a control has sent. */
export interface SentValue {
  control: FormControl;
  texts: readonly string[];
}

/** The rows that `form.values` has handed out, by which `setValue` recognizes them. */
export const handedOutRows: WeakMap<object, Slot & { owner: FormValues }> = new WeakMap();

/** Changes a form's values, and gives readers for them. */
export class FormValues {
  #index: { text: string; index: FormIndex } | undefined;
  readonly lostEdits: LostEdits;
  /** It notifies the render that has put the form's handlers on the page. */
  readonly discarded: RenderDependency = new RenderDependency();
  #opened = new Map<string, unknown>();
  readonly #readers = new WeakMap<TrackingContext, FormReader>();

  constructor(
    readonly state: FieldState<StoredForm>,
    readonly initial: () => FieldValues,
    readonly rowIds: RowIds,
    readonly sealer: ValueSealer,
    readonly record: RecordId,
    instance: Instance,
  ) {
    this.lostEdits = new LostEdits(instance, (leftovers) => this.#clear(leftovers));
    const { base, changes, recordId } = state.read();
    if (!base && !recordId && !changes?.some(([, , isSealed]) => isSealed)) return;
    state.change((stored) => {
      if (base) stored.base = typeof base === "string" ? sealer.reseal(base) : this.#seal(base);
      if (recordId) stored.recordId = sealer.reseal(recordId);
      for (const change of changes ?? []) if (change[2]) change[1] = sealer.reseal(change[1] as string);
    });
  }

  /** A render gets one reader. Any other caller gets a new one, since the initial values may have changed. */
  read(): FormReader {
    const tracking = currentTracking();
    const known = tracking && this.#readers.get(tracking);
    if (known) return known;
    let index = this.#currentIndex();
    const values = index.base ?? this.initial();
    this.record.note(index.base ? undefined : values);
    if (this.record.differsFrom(index.recordId)) {
      index = NO_CHANGES;
      // A render cannot change the state. Every change follows a read outside a render, which clears it first.
      if (tracking?.isRender) this.lostEdits.noteOtherRecord();
      else this.#discard();
    }
    const reader = new FormReader(values, index, this.rowIds);
    if (!tracking?.isRender) return reader;
    this.#readers.set(tracking, reader);
    if (index.stepsBelow.size > 1) this.lostEdits.findOrphans(reader, this.state.read().isSaved === true);
    return reader;
  }

  /** Reading it subscribes no render to the form's other changes. */
  get discards(): number {
    this.discarded.track();
    return untracked(() => this.state.read().discards ?? 0);
  }

  /** Returns the `id` of the initial values, if the draft belongs to another. */
  otherRecordId(): string | undefined {
    const { base, recordId } = this.#currentIndex();
    if (base) return undefined;
    this.record.note(this.initial());
    return this.record.differsFrom(recordId) ? this.record.current : undefined;
  }

  markSaved(isSaved: boolean): void {
    this.state.change((stored) => {
      if (isSaved && stored.changes?.length) stored.isSaved = true;
      else delete stored.isSaved;
    });
  }

  /** Stores the values that the browser sent for these controls, atomically. */
  take(reader: FormReader, sent: readonly SentValue[]): void {
    this.state.change((stored) => {
      for (const { control, texts } of sent) {
        const { key, kind } = control;
        const slot = reader.byKey(key);
        if (!slot) continue;
        const current = reader.valueOf(slot);
        const value = readControl(control, texts, current);
        // For a radio, `false` is a choice, and differs from no value.
        const isAlike = (other: unknown): boolean =>
          kind === "radios" ? value === other : looksSame(value, other);
        const isText = kind === "single" && texts.length > 0;
        // A field that reads as it was given has that value again, and follows the initial values again.
        const isAsGiven =
          slot.inherited !== undefined &&
          (isText ? showsAs(slot.inherited, texts[0]) : isAlike(slot.inherited));
        // A list of ticked values keeps those of the initial ones that have no box.
        const isSealed = kind === "boxes" && toList(current).length > 0;
        if (!isAlike(current)) this.#put(stored, slot, isAsGiven ? slot.inherited : value, isSealed);
        if (!isText) continue;
        forget(stored, [key], ["texts"]);
        if (texts[0] !== toText(value) && !showsAs(value, texts[0]))
          stored.texts = [...(stored.texts ?? []), [key, texts[0]]];
      }
    });
  }

  /** Stores only what differs from the current value, so that all else goes on following the initial values. */
  set(reader: FormReader, slot: Slot, value: unknown, isSecret: boolean): void {
    this.state.change((stored) => {
      if (!isContainer(value)) forget(stored, [slot.key], ["texts", "errors", "ownErrors", "unreadable"]);
      this.#assign(stored, reader, slot, value, isSecret || isContainer(value));
    });
  }

  /** Replaces a list's rows. */
  arrange(reader: FormReader, list: Slot, rows: readonly RowSource[]): void {
    this.state.change((stored) => this.#arrange(stored, reader, list, rows));
  }

  reset(base: FieldValues | undefined): void {
    const reader = this.read();
    this.state.change((stored) => {
      const kept = base ? this.#seal(base) : stored.base;
      stored.resets = (stored.resets ?? 0) + 1;
      for (const key of this.rowIds.keys()) this.#keepRowIds(reader, key);
      clearAllButCounts(stored);
      if (kept) stored.base = kept;
    });
    this.lostEdits.withdraw();
  }

  /** Call it before a save, which may change the initial rows so that they are no longer recognized. */
  copyFollowedRows(): void {
    const reader = this.read();
    for (const key of reader.index.orders.keys()) {
      const list = reader.byKey(key);
      if (list) this.state.change((stored) => this.#store(stored, key, reader.rows(list).sources, true));
    }
  }

  /**
   * Drops the changes that a save has brought into the initial values, so that they undo no later save. `input` is
   * what the form held at the submit, and `output` is what the schema made of it, such as trimmed text.
   */
  dropSaved(input: unknown, output: unknown): void {
    const isSavedAsOutput = (reader: FormReader, slot: Slot): boolean => {
      const saved = valueAt(output, slot.name);
      if (saved === undefined || !isDeepStrictEqual(reader.valueOf(slot), valueAt(input, slot.name)))
        return false;
      return reader.index.orders.has(slot.key)
        ? isPartOf(saved, slot.inherited)
        : isSameValue(saved, slot.inherited);
    };
    // An outer list goes first, since its rows hold the inner lists.
    for (const key of [...this.read().index.orders.keys()].sort()) {
      const reader = this.read();
      const list = reader.byKey(key);
      if (!list || !(isPartOf(reader.valueOf(list), list.inherited) || isSavedAsOutput(reader, list)))
        continue;
      this.#keepRowIds(reader, key);
      this.state.change((stored) => {
        stored.orders = stored.orders?.filter(([known]) => known !== key);
        stored.changes = stored.changes?.filter(([known]) => known !== key);
      });
    }
    const reader = this.read();
    const { changes, stepsBelow } = reader.index;
    const saved = [...changes.keys()].filter((key) => {
      const slot = reader.byKey(key);
      if (!slot) return true;
      // A database gives an emptied field back as null.
      const isEmptied = slot.value === undefined && isEmpty(slot.inherited);
      return (
        !stepsBelow.has(key) &&
        (isEmptied || isDeepStrictEqual(slot.value, copy(slot.inherited)) || isSavedAsOutput(reader, slot))
      );
    });
    this.state.change((stored) => forget(stored, saved, ["changes", "orders", "texts"]));
  }

  #discard(): void {
    const { changes, isSaved, discards = 0 } = this.state.read();
    this.state.change(clearAllButCounts);
    if (!changes?.length || isSaved) return;
    this.state.change((stored) => (stored.discards = discards + 1));
    this.discarded.notify();
    this.lostEdits.report();
  }

  #clear({ orphans, hasOtherRecord }: Leftovers): void {
    const { recordId } = this.#currentIndex();
    // An event may have discarded that draft since, and begun the next.
    if (hasOtherRecord && recordId && recordId !== this.record.current) this.#discard();
    else if (orphans.length > 0)
      this.state.change((stored) => forget(stored, orphans, ["changes", "orders", "texts"]));
  }

  /** The rows on the page keep their ids, and so the focus, if they are in the list that takes their place. */
  #keepRowIds(reader: FormReader, key: string): void {
    const list = reader.byKey(key);
    const rows = list && reader.valueOf(list);
    if (list && Array.isArray(rows)) this.rowIds.expect(key, reader.rows(list), rows);
  }

  #assign(stored: Draft, reader: FormReader, slot: Slot, value: unknown, isSealed: boolean): void {
    const current = reader.valueOf(slot);
    if (Array.isArray(value) && Array.isArray(current) && (this.rowIds.knows(slot.key) || isTable(current))) {
      const indexes = new Map(current.map((_, index) => [reader.row(slot, index).key, index]));
      const certain = Array.from(value, (row) => {
        const origin = handedOutRows.get(row);
        return origin?.owner === this ? indexes.get(origin.key) : undefined;
      });
      const matches = matchRows(
        this.rowIds.fingerprints(current),
        this.rowIds.fingerprints(value),
        certain,
        true,
      );
      const rows = matches.map((old, index) => (old === NEW_ROW ? { value: value[index] } : old));
      if (rows.length !== current.length || rows.some((old, index) => old !== index))
        this.#arrange(stored, reader, slot, rows);
      for (const [index, old] of matches.entries())
        if (old !== NEW_ROW) this.#assign(stored, reader, reader.row(slot, old), value[index], true);
    } else if (isGroup(value) && isGroup(current) && Object.keys(value).length > 0) {
      for (const step of new Set([...Object.keys(current), ...Object.keys(value)]))
        this.#assign(stored, reader, reader.member(slot, step), value[step], true);
    } else if (!isDeepStrictEqual(copy(value), current)) {
      this.#put(stored, slot, value, isSealed);
      this.rowIds.forgetBelow(slot.key);
      forget(stored, [slot.key], ["errors", "unreadable"]);
    }
  }

  #arrange(stored: Draft, reader: FormReader, list: Slot, rows: readonly RowSource[]): void {
    const { key } = list;
    const old = reader.rows(list);
    let next = old.next + old.ids.length - old.count;
    const order = rows.map((row) => (typeof row === "number" ? old.ids[row] : next++));
    const sources = rows.map((row) => (typeof row === "number" ? old.sources[row] : row.value));
    this.#store(stored, key, sources, true);
    stored.orders = [...(stored.orders ?? []).filter(([known]) => known !== key), [key, order]];
    const kept = new Set(order);
    const removed = old.ids.filter((id) => !kept.has(id)).map((id) => `${key}.${id}`);
    forget(stored, removed, ["changes", "orders", "texts", "touched", "errors", "ownErrors", "unreadable"]);
    for (const errors of ["errors", "ownErrors"] as const) {
      if (stored[errors]) stored[errors] = stored[errors].filter(([known]) => known !== key);
    }
    for (const row of removed) this.rowIds.forgetBelow(row);
    this.rowIds.reserve(key, next);
  }

  #put(stored: Draft, { key, inherited }: Slot, value: unknown, isSealed: boolean): void {
    forget(stored, [key], ["texts", "ownErrors", "orders"]);
    if (value !== undefined && isDeepStrictEqual(copy(value), copy(inherited))) {
      forget(stored, [key], ["changes"]);
      return;
    }
    this.#store(stored, key, value, isSealed && value !== undefined);
    stored.changes = stored.changes?.filter(([known]) => !known.startsWith(`${key}.`));
  }

  #store(stored: Draft, key: string, value: unknown, isSealed: boolean): void {
    const change: Change = isSealed ? [key, this.#seal(value), true] : [key, copy(value)];
    if (this.record.current) stored.recordId ??= this.#seal(this.record.current);
    delete stored.isSaved;
    const changes = stored.changes ?? [];
    const at = changes.findIndex(([known]) => known === key);
    // The entry keeps its position, so that the token changes only where the value did.
    stored.changes = at < 0 ? [...changes, change] : changes.with(at, change);
  }

  #seal(value: unknown): string {
    return this.sealer.seal(encodeValue(copy(value), this.state.label));
  }

  #currentIndex(): FormIndex {
    const { base, recordId, changes = [], orders, texts, errors = [], ownErrors = [] } = this.state.read();
    const { text } = this.state;
    if (this.#index?.text === text) return this.#index.index;
    const known = this.#opened;
    this.#opened = new Map();
    const open = (sealed: string): unknown => {
      const value = known.has(sealed) ? known.get(sealed) : decodeValue(this.sealer.open(sealed));
      this.#opened.set(sealed, value);
      return value;
    };
    const values: Entries<unknown> = changes.map(([key, value, isSealed]) => [
      key,
      isSealed ? open(value as string) : value,
    ]);
    const index: FormIndex = {
      base: typeof base === "string" ? (open(base) as FieldValues) : base,
      recordId: recordId && (open(recordId) as string),
      changes: new Map(values),
      stepsBelow: stepsToChanges(values),
      orders: new Map(orders),
      texts: new Map(texts),
      errors: new Map([...errors, ...ownErrors]),
    };
    this.#index = { text, index };
    return index;
  }
}

const NO_CHANGES: FormIndex = {
  base: undefined,
  changes: new Map(),
  stepsBelow: new Map(),
  orders: new Map(),
  texts: new Map(),
  errors: new Map(),
};

function clearAllButCounts(stored: Draft): void {
  for (const key of Object.keys(stored))
    if (key !== "resets" && key !== "discards") delete stored[key as keyof StoredForm];
}

/** Whether `whole` has all that `part` has. A save may add columns to a row, such as its id. */
function isPartOf(part: unknown, whole: unknown): boolean {
  if (!isContainer(part) || !isContainer(whole)) return looksSame(part, whole);
  if (Array.isArray(part) && part.length !== whole.length) return false;
  return Object.keys(part).every((step) => isPartOf(part[step], memberOf(whole, step)));
}

const isSameValue = (one: unknown, other: unknown): boolean =>
  isEmpty(one) ? isEmpty(other) : isDeepStrictEqual(copy(one), copy(other));

const isTable = (list: readonly unknown[]): boolean => list.some(isContainer);

/** Whether it is an object whose every member a name can reach. */
const isGroup = (value: unknown): value is FieldValues =>
  isRecord(value) && Object.keys(value).every((step) => /^(?!__proto__$)[^.]+$/.test(step));
