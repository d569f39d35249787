import { encodeValue } from "./values.js";

/** Items of an array that are encoded together. */
const RUN = 32;
/** An object is encoded member by member if it has few, and is near the top. */
const MAX_MEMBERS = 16;
const MAX_LEVELS = 3;

const END = Symbol("end");
const DIFFERS = -1;

type Members = Record<string, unknown>;

/** A run of values as it was: its JSON, and every prototype, key and primitive in it, in order. */
interface Part {
  readonly text: string;
  readonly items: readonly unknown[];
  readonly leaves: readonly unknown[];
}

/** What is inside an object that is not a record. */
const contentOf = (value: object): unknown[] =>
  value instanceof Date ? [value.getTime()] : [...(value as Iterable<unknown>)];

const isRecord = (prototype: unknown): boolean => prototype === Object.prototype || prototype === null;

/** The value must be one that can be encoded. */
function listLeaves(value: unknown, leaves: unknown[]): void {
  if (typeof value !== "object" || value === null) {
    leaves.push(value);
    return;
  }
  const prototype = Object.getPrototypeOf(value);
  // No primitive can pass for the start of an object.
  leaves.push(prototype ?? Object);
  if (isRecord(prototype)) {
    for (const key in value) {
      leaves.push(key);
      listLeaves((value as Members)[key], leaves);
    }
  } else for (const item of contentOf(value)) listLeaves(item, leaves);
  leaves.push(END);
}

/** Where the value's leaves end, if they are those from `start` on. It stops at the first difference, so a cycle ends. */
function endOfLeaves(value: unknown, leaves: readonly unknown[], start: number): number {
  if (typeof value !== "object" || value === null) return isSame(value, leaves[start]) ? start + 1 : DIFFERS;
  const prototype = Object.getPrototypeOf(value);
  if (leaves[start] !== (prototype ?? Object)) return DIFFERS;
  let at = start + 1;
  if (isRecord(prototype)) {
    for (const key in value) {
      if (leaves[at++] !== key) return DIFFERS;
      const member = (value as Members)[key];
      if (typeof member === "object") at = endOfLeaves(member, leaves, at);
      else if (!isSame(member, leaves[at++])) return DIFFERS;
      if (at === DIFFERS) return DIFFERS;
    }
  } else {
    for (const item of Array.isArray(value) ? value : contentOf(value)) {
      at = endOfLeaves(item, leaves, at);
      if (at === DIFFERS) return DIFFERS;
    }
  }
  return leaves[at] === END ? at + 1 : DIFFERS;
}

/** `Object.is`, which is slower for two of unknown type. */
const isSame = (one: unknown, other: unknown): boolean =>
  typeof one === "number" ? typeof other === "number" && Object.is(one, other) : one === other;

function holds(
  { items, leaves }: Part,
  values: readonly unknown[],
  start: number,
  end: number,
  isShallow: boolean,
): boolean {
  if (items.length !== end - start) return false;
  for (let index = start, at = 0; index < end; index++) {
    if (!isShallow) at = endOfLeaves(values[index], leaves, at);
    if (isShallow ? !isSame(values[index], items[index - start]) : at === DIFFERS) return false;
  }
  return true;
}

function toPart(items: readonly unknown[]): Part {
  const text = encodeValue(items, "").slice(1, -1);
  const leaves: unknown[] = [];
  for (const item of items) listLeaves(item, leaves);
  return { text, items, leaves };
}

/**
 * Encodes a large value again and again, as `encodeValue` does, but writes only the pieces that have changed.
 * Comparing is several times faster than writing.
 */
export class Encoding {
  readonly #parts: Part[] = [];
  #partCount = 0;
  #isShallow = false;
  #pieces: string[] = [];
  #text = "";

  /** With `isShallow`, it looks only for items that were replaced, and misses what was changed in place. */
  encode(value: unknown, label: string, isShallow = false): string {
    this.#isShallow = isShallow;
    const pieces: string[] = [];
    this.#partCount = 0;
    try {
      this.#split(value, 0, pieces);
    } catch {
      // It throws too, and names the place from the top.
      return encodeValue(value, label);
    }
    this.#parts.length = this.#partCount;
    if (pieces.length !== this.#pieces.length || pieces.some((piece, index) => piece !== this.#pieces[index]))
      this.#text = pieces.join("");
    this.#pieces = pieces;
    return this.#text;
  }

  #split(value: unknown, level: number, pieces: string[]): void {
    const prototype = typeof value === "object" && value !== null && Object.getPrototypeOf(value);
    const keys = prototype === Object.prototype && level < MAX_LEVELS ? Object.keys(value as object) : [];
    if (prototype === Array.prototype && (value as unknown[]).length > RUN) {
      const items = value as unknown[];
      for (let start = 0; start < items.length; start += RUN)
        pieces.push(start === 0 ? "[" : ",", this.#textOf(items, start, Math.min(start + RUN, items.length)));
      pieces.push("]");
    } else if (keys.length > 0 && keys.length <= MAX_MEMBERS && !keys.includes("$")) {
      for (const key of keys) {
        pieces.push(key === keys[0] ? "{" : ",", JSON.stringify(key), ":");
        this.#split((value as Record<string, unknown>)[key], level + 1, pieces);
      }
      pieces.push("}");
    } else pieces.push(this.#textOf([value], 0, 1));
  }

  #textOf(items: readonly unknown[], start: number, end: number): string {
    const index = this.#partCount++;
    if (index >= this.#parts.length || !holds(this.#parts[index], items, start, end, this.#isShallow))
      this.#parts[index] = toPart(items.slice(start, end));
    return this.#parts[index].text;
  }
}
