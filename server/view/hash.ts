import type { Key } from "./nodes.js";

const DIGITS = "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ-_";

/**
 * An immutable, incremental hash that names places alike in every process. It is not cryptographic. State keys in
 * tokens are derived from it, so its results must never change.
 */
export class Hash {
  static readonly EMPTY: Hash = new Hash(0x1b873593, 0x2545f491);

  private constructor(
    readonly low: number,
    readonly high: number,
  ) {}

  withCode(code: number): Hash {
    const low = mixLow(this.low, code);
    return new Hash(low, mixHigh(this.high, low));
  }

  withHash({ low, high }: Hash): Hash {
    return this.withCode(low).withCode(high);
  }

  withPart(part: Key): Hash {
    const text = String(part);
    let { low, high } = this;
    for (let index = 0; index < text.length; index++) {
      low = mixLow(low, text.charCodeAt(index));
      high = mixHigh(high, low);
    }
    // The part's length and type count too: ("ab", "c") is not ("a", "bc"), nor 1 "1".
    return new Hash(low, high).withCode((typeof part === "number" ? 0x10000 : 0x20000) + (text.length << 18));
  }

  /** Returns a child's place, from its key or else its index. No key collides with an index. */
  step(key: Key | undefined, index: number): Hash {
    if (key === undefined) return this.withCode(-2 - index);
    return typeof key === "number" && (key & 0x7fffffff) === key
      ? this.withCode(key)
      : this.withCode(-1).withPart(key);
  }

  /** Returns `nameBits` of the place at these child indexes, with `last` mixed in. It allocates nothing. */
  bitsBelow(path: readonly number[], last: Hash): number {
    let { low, high } = this;
    for (let step = 0; step < path.length; step++) {
      low = mixLow(low, -2 - path[step]);
      high = mixHigh(high, low);
    }
    low = mixLow(low, last.low);
    return mixHigh(mixHigh(high, low), mixLow(low, last.high)) >>> 8;
  }

  /** Returns 48 bits of the hash as eight characters. */
  name(): string {
    const { high } = this;
    const low = Math.imul(this.low ^ high, 0xc2b2ae35);
    return String.fromCharCode(
      digit(low >>> 26),
      digit(low >>> 20),
      digit(low >>> 14),
      digit(low >>> 8),
      digit(high >>> 26),
      digit(high >>> 20),
      digit(high >>> 14),
      digit(high >>> 8),
    );
  }
}

/** Reads the last four characters of a name back as a number. */
export function nameBits(name: string): number {
  let bits = 0;
  for (let at = name.length - 4; at < name.length; at++) bits = (bits << 6) | DIGITS.indexOf(name[at]);
  return bits;
}

function mixLow(low: number, code: number): number {
  const product = Math.imul(low ^ code, 0x9e3779b1);
  return product ^ (product >>> 15);
}

function mixHigh(high: number, low: number): number {
  const product = Math.imul((high + low) | 0, 0x85ebca6b);
  return product ^ (product >>> 13);
}

function digit(bits: number): number {
  return DIGITS.charCodeAt(bits & 63);
}

export const hashOf = (...parts: readonly Key[]): Hash =>
  parts.reduce((result: Hash, part) => result.withPart(part), Hash.EMPTY);

export const hash = (...parts: readonly Key[]): string => hashOf(...parts).name();
