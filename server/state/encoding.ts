import { encodeValue } from "./values.js";

/** This many array items are encoded and cached together. */
const RUN_LENGTH = 32;
/** An object near the top is encoded property by property, if it has few. */
const MAX_PROPERTIES = 16;
const MAX_LEVELS = 3;

const END = Symbol("end");

type PlainObject = Record<string, unknown>;

/** A snapshot of a run of values: its JSON, and the members of every object in it. Objects compare by identity. */
interface EncodedRun {
  readonly text: string;
  readonly items: readonly unknown[];
  /** Each record, then its keys and values by turns, then END. */
  readonly records: readonly unknown[];
  /** Each array, Map, Set and Date, with a copy of its contents. */
  readonly collections: readonly [collection: object, contents: readonly unknown[]][];
  isVerified: boolean;
}

/**
 * Serializes a large value as `encodeValue` does, but reuses the JSON of the runs that have not changed.
 */
export class IncrementalEncoder {
  readonly #runs: EncodedRun[] = [];
  #runCount = 0;
  #isShallow = false;
  #pieces: string[] = [];
  #text = "";
  /** The arrays and objects above the runs. */
  #containers: object[] = [];

  /** With `isShallow`, it finds only replaced items, and misses mutations. */
  encode(value: unknown, label: string, isShallow = false): string {
    this.#isShallow = isShallow;
    const pieces: string[] = [];
    this.#runCount = 0;
    this.#containers = [];
    try {
      this.#split(value, 0, pieces);
    } catch {
      // Encoding the whole value throws too, and its error has the full path.
      return encodeValue(value, label);
    }
    this.#runs.length = this.#runCount;
    if (pieces.length !== this.#pieces.length || pieces.some((piece, index) => piece !== this.#pieces[index]))
      this.#text = pieces.join("");
    this.#pieces = pieces;
    return this.#text;
  }

  /** Whether every object of the last value passes the test. A run that has passed is not tested until it changes. */
  everyObject(passes: (object: object) => boolean): boolean {
    if (!this.#containers.every(passes)) return false;
    for (const run of this.#runs) {
      run.isVerified ||=
        run.collections.every(([collection]) => passes(collection)) &&
        run.records.every((slot, at) => (at > 0 && run.records[at - 1] !== END) || passes(slot as object));
      if (!run.isVerified) return false;
    }
    return true;
  }

  #split(value: unknown, level: number, pieces: string[]): void {
    const prototype = typeof value === "object" && value !== null && Object.getPrototypeOf(value);
    const keys = prototype === Object.prototype && level < MAX_LEVELS ? Object.keys(value as object) : [];
    if (prototype === Array.prototype && (value as unknown[]).length > RUN_LENGTH) {
      const items = value as unknown[];
      this.#containers.push(items);
      for (let start = 0; start < items.length; start += RUN_LENGTH)
        pieces.push(
          start === 0 ? "[" : ",",
          this.#textOf(items, start, Math.min(start + RUN_LENGTH, items.length)),
        );
      pieces.push("]");
    } else if (keys.length > 0 && keys.length <= MAX_PROPERTIES && !keys.includes("$")) {
      this.#containers.push(value as object);
      for (const key of keys) {
        pieces.push(key === keys[0] ? "{" : ",", JSON.stringify(key), ":");
        this.#split((value as Record<string, unknown>)[key], level + 1, pieces);
      }
      pieces.push("}");
    } else pieces.push(this.#textOf([value], 0, 1));
  }

  #textOf(items: readonly unknown[], start: number, end: number): string {
    const index = this.#runCount++;
    if (index >= this.#runs.length || !isUnchanged(this.#runs[index], items, start, end, this.#isShallow))
      this.#runs[index] = encodeRun(items.slice(start, end), this.#runs[index]);
    return this.#runs[index].text;
  }
}

/** Lists the contents of a Date, an array, a Map or a Set. */
function contentOf(value: object): unknown[] {
  if (value instanceof Date) return [value.getTime()];
  return value instanceof Map ? [...value.keys(), ...value.values()] : [...(value as Iterable<unknown>)];
}

/** This equals `Object.is`, which is slower when the types are not known. */
const isSame = (one: unknown, other: unknown): boolean =>
  one === other ? one !== 0 || 1 / one === 1 / (other as number) : Object.is(one, other);

function areSame(old: readonly unknown[], values: readonly unknown[], start: number, end: number): boolean {
  if (old.length !== end - start) return false;
  for (let index = start; index < end; index++) if (!isSame(values[index], old[index - start])) return false;
  return true;
}

function areRecordsUnchanged(slots: readonly unknown[]): boolean {
  for (let at = 0; at < slots.length; ) {
    const record = slots[at++] as PlainObject;
    for (const key in record) if (slots[at++] !== key || !isSame(record[key], slots[at++])) return false;
    if (slots[at++] !== END) return false;
  }
  return true;
}

function isUnchanged(
  run: EncodedRun,
  values: readonly unknown[],
  start: number,
  end: number,
  isShallow: boolean,
): boolean {
  if (!areSame(run.items, values, start, end)) return false;
  if (isShallow) return true;
  for (const [collection, old] of run.collections) {
    const contents = Array.isArray(collection) ? collection : contentOf(collection);
    if (!areSame(old, contents, 0, contents.length)) return false;
  }
  return areRecordsUnchanged(run.records);
}

/** A text that has only grown, as a streamed one does, keeps the JSON that it has. Anything else gives undefined. */
function encodeGrownText(items: readonly unknown[], old: EncodedRun | undefined): string | undefined {
  if (items.length !== 1 || old?.items.length !== 1) return undefined;
  const [before, text] = [old.items[0], items[0]];
  if (typeof before !== "string" || typeof text !== "string" || text.slice(0, before.length) !== before)
    return undefined;
  // JSON escapes the first half of a surrogate pair only while the second is missing.
  if (/[\ud800-\udbff]/.test(before.slice(-1))) return undefined;
  return old.text.slice(0, -1) + JSON.stringify(text.slice(before.length)).slice(1);
}

function encodeRun(items: readonly unknown[], old: EncodedRun | undefined): EncodedRun {
  // This comes first, since it refuses cycles.
  const text = encodeGrownText(items, old) ?? encodeValue(items, "").slice(1, -1);
  const records: unknown[] = [];
  const collections: [object, unknown[]][] = [];
  const pending = [...items];
  for (const value of pending) {
    if (typeof value !== "object" || value === null) continue;
    const prototype = Object.getPrototypeOf(value);
    if (prototype === Object.prototype || prototype === null) {
      records.push(value);
      for (const key in value) {
        const member = (value as PlainObject)[key];
        records.push(key, member);
        if (typeof member === "object") pending.push(member);
      }
      records.push(END);
    } else {
      const contents = contentOf(value);
      collections.push([value, contents]);
      for (const item of contents) pending.push(item);
    }
  }
  return { text, items, records, collections, isVerified: false };
}
