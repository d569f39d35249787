import type { TokenChange } from "../../shared/protocol.js";
import { commonPrefixLength, commonSuffixLength } from "../util/text.js";

/** Returns `token` as a delta against `old` if both are JWTs, and otherwise whole. */
export function tokenChange(old: string, token: string): string | TokenChange {
  const before = split(old);
  const after = split(token);
  if (!before || !after || before.header !== after.header) return token;
  return [after.signature, ...delta(before.payload, after.payload)];
}

function split(token: string): { header: string; payload: string; signature: string } | undefined {
  const segments = token.split(".", 4);
  if (segments.length !== 3) return undefined;
  const [header, encoded, signature] = segments;
  const payload = Buffer.from(encoded, "base64url").toString();
  // The runtime must get the same token back, also from a resolver whose tokens only look like JWTs.
  const isJwt = payload[0] === "{" && Buffer.from(payload).toString("base64url") === encoded;
  return isJwt ? { header, payload, signature } : undefined;
}

/** A piece of a delta is new text, or a range of the old text. */
export type Piece = string | [start: number, length: number];

/** A shorter match costs more as a range than as text. */
const MIN_COPY = 12;
/** A snippet of this length is unlikely to occur twice, even in rows that look alike. */
const ANCHOR = 32;
/** How much the searches of one comparison may read, as a multiple of the old text. */
const SEARCH_BUDGET = 8;
const NEARBY = 512;

/**
 * Computes the delta from `old` to `text`. At each mismatch it takes a snippet from a little further on in `text`,
 * finds it in `old`, and extends that match both ways. So a swap of two rows is five ranges. After a few long
 * searches, as in a new order of all rows, it builds an index, which keeps the time linear.
 */
export function delta(old: string, text: string): Piece[] {
  const pieces: Piece[] = [];
  let budget = SEARCH_BUDGET * old.length + 16 * NEARBY;
  /** The delta covers `text` up to this offset. */
  let done = 0;
  /** The last copied range ended at this offset of `old`. */
  let oldDone = 0;

  const copy = (start: number, oldStart: number, length: number): void => {
    if (start > done) pieces.push(text.slice(done, start));
    pieces.push([oldStart, length]);
    done = start + length;
    oldDone = oldStart + length;
  };

  const find = (snippet: string): number => {
    const nearby = old.slice(oldDone, oldDone + NEARBY).indexOf(snippet);
    if (nearby >= 0) return oldDone + nearby;
    const later = old.indexOf(snippet, oldDone);
    const found = later >= 0 ? later : old.lastIndexOf(snippet, oldDone);
    budget -= later >= 0 ? later - oldDone : old.length;
    return found;
  };

  const prefix = commonPrefixLength(old, 0, text, 0, text.length);
  if (prefix >= MIN_COPY) copy(0, 0, prefix);
  const suffix = commonSuffixLength(old, old.length, text, text.length, text.length - done);
  const end = suffix >= MIN_COPY ? text.length - suffix : text.length;

  let index: SnippetIndex | undefined;
  for (let at = done, step = 4; at + ANCHOR <= end; ) {
    if (budget <= 0) index ??= new SnippetIndex(old);
    const found = index ? index.find(text, at) : find(text.slice(at, at + ANCHOR));
    if (found < 0) {
      // The index holds every fourth snippet, so a longer step must be odd to meet one.
      at += index ? (at - done < 4 * ANCHOR ? 1 : 7) : step;
      step = Math.min(step * 2, 4 * ANCHOR);
      continue;
    }
    const before = commonSuffixLength(old, found, text, at, at - done);
    copy(at - before, found - before, before + commonPrefixLength(old, found, text, at, end - at));
    at = done;
    step = 4;
  }

  if (end < text.length) copy(end, old.length - suffix, suffix);
  else if (done < end) pieces.push(text.slice(done));
  return pieces;
}

const INDEXED_LENGTH = 24;
const INDEX_STRIDE = 4;
const REPEATED = -1;

/** Finds where a snippet occurs in a text, if it occurs there only once. */
class SnippetIndex {
  /** A slot holds an offset plus one. Of two snippets with one slot, the first stays. */
  readonly #slots: Int32Array;
  readonly #hashes: Int32Array;

  constructor(readonly text: string) {
    this.#slots = new Int32Array(2 ** Math.ceil(Math.log2(text.length + 1)));
    this.#hashes = new Int32Array(this.#slots.length);
    for (let at = 0; at + INDEXED_LENGTH <= text.length; at += INDEX_STRIDE) {
      const hash = hashAt(text, at);
      const slot = hash & (this.#slots.length - 1);
      if (this.#slots[slot] === 0) {
        this.#slots[slot] = at + 1;
        this.#hashes[slot] = hash;
      } else if (this.#hashes[slot] === hash) this.#slots[slot] = REPEATED;
    }
  }

  /** Looks for the snippet that starts at `at` in `other`, and returns its offset or -1. */
  find(other: string, at: number): number {
    const hash = hashAt(other, at);
    const slot = hash & (this.#slots.length - 1);
    const offset = this.#slots[slot] - 1;
    if (offset < 0 || this.#hashes[slot] !== hash) return -1;
    return commonPrefixLength(this.text, offset, other, at, INDEXED_LENGTH) === INDEXED_LENGTH ? offset : -1;
  }
}

function hashAt(text: string, start: number): number {
  let hash = 0;
  for (let at = start; at < start + INDEXED_LENGTH; at++)
    hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193);
  return hash ^ (hash >>> 15);
}

/** Computes the delta of two texts that have equally many segments, pair by pair, so that neither must be joined. */
export function segmentedDelta(oldSegments: readonly string[], segments: readonly string[]): Piece[] {
  if (segments.length === 1) return delta(oldSegments[0], segments[0]);
  const pieces: Piece[] = [];
  let offset = 0;
  oldSegments.forEach((old, index) => {
    const own: Piece[] = old === segments[index] ? [[0, old.length]] : delta(old, segments[index]);
    for (const piece of own) {
      const last = pieces.at(-1);
      if (typeof piece === "string") pieces.push(piece);
      else if (typeof last === "object" && last[0] + last[1] === offset + piece[0]) last[1] += piece[1];
      else pieces.push([offset + piece[0], piece[1]]);
    }
    offset += old.length;
  });
  return pieces;
}
