import { DEEPEST, encodeValue } from "./values.js";

/** Items of an array that are encoded together. */
const RUN = 32;
/** An object is encoded member by member if it has few, and is near the top. */
const MOST_MEMBERS = 16;
const MOST_LEVELS = 3;

const END = Symbol("end");

/** A piece of a value, with its JSON. */
class Part {
  /** Undefined while it does not fit the leaves. */
  text: string | undefined;
  /** Every key, primitive and prototype that the piece had, in order. */
  readonly #leaves: unknown[] = [];
  #at = 0;

  /** Forgets the text, unless these items are as they were. */
  check(items: readonly unknown[], start: number, end: number): void {
    this.#at = 0;
    for (let index = start; index < end; index++) this.#trace(items[index], 0);
    this.#note(END);
    if (this.text === undefined) this.#leaves.length = this.#at;
  }

  #trace(value: unknown, depth: number): void {
    if (typeof value !== "object" || value === null) {
      this.#note(value);
      return;
    }
    if (depth > DEEPEST) throw new RangeError("The value is too deep.");
    const prototype = Object.getPrototypeOf(value);
    // No primitive can pass for the start of an object.
    this.#note(prototype ?? Part);
    if (prototype === Object.prototype || prototype === null) {
      for (const key in value) {
        this.#note(key);
        this.#trace((value as Record<string, unknown>)[key], depth + 1);
      }
    } else if (value instanceof Date) this.#note(value.getTime());
    else if (Array.isArray(value) || value instanceof Map || value instanceof Set)
      for (const item of value) this.#trace(item, depth + 1);
    this.#note(END);
  }

  #note(leaf: unknown): void {
    const at = this.#at++;
    if (at < this.#leaves.length && Object.is(this.#leaves[at], leaf)) return;
    this.#leaves[at] = leaf;
    this.text = undefined;
  }
}

/**
 * Encodes a large value again and again, as `encodeValue` does, but writes only the pieces that have changed.
 * Comparing is several times faster than writing.
 */
export class Encoding {
  readonly #parts: Part[] = [];
  #partCount = 0;
  #pieces: string[] = [];
  #text = "";

  encode(value: unknown, label: string): string {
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
    const keys = prototype === Object.prototype && level < MOST_LEVELS ? Object.keys(value as object) : [];
    if (prototype === Array.prototype && (value as unknown[]).length > RUN) {
      const items = value as unknown[];
      for (let start = 0; start < items.length; start += RUN)
        pieces.push(start === 0 ? "[" : ",", this.#textOf(items, start, Math.min(start + RUN, items.length)));
      pieces.push("]");
    } else if (keys.length > 0 && keys.length <= MOST_MEMBERS && !keys.includes("$")) {
      for (const key of keys) {
        pieces.push(key === keys[0] ? "{" : ",", JSON.stringify(key), ":");
        this.#split((value as Record<string, unknown>)[key], level + 1, pieces);
      }
      pieces.push("}");
    } else pieces.push(this.#textOf([value], 0, 1));
  }

  #textOf(items: readonly unknown[], start: number, end: number): string {
    this.#parts[this.#partCount] ??= new Part();
    const part = this.#parts[this.#partCount++];
    part.check(items, start, end);
    part.text ??= encodeValue(items.slice(start, end), "").slice(1, -1);
    return part.text;
  }
}
