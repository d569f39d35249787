import type { TokenChange } from "../../shared/protocol.js";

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
const SEARCH_BUDGET = 24;
const NEARBY = 512;

/**
 * Computes the delta from `old` to `text`. At each mismatch it takes a snippet from a little further on in `text`,
 * finds it in `old`, and extends that match both ways. So a swap of two rows is five ranges. The searches are
 * bounded, which keeps the time linear.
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
    if (budget <= 0) return -1;
    const later = old.indexOf(snippet, oldDone);
    const found = later >= 0 ? later : old.lastIndexOf(snippet, oldDone);
    budget -= later >= 0 ? later - oldDone : old.length;
    return found;
  };

  const prefix = commonPrefixLength(old, 0, text, 0, text.length);
  if (prefix >= MIN_COPY) copy(0, 0, prefix);
  const suffix = commonSuffixLength(old, old.length, text, text.length, text.length - done);
  const end = suffix >= MIN_COPY ? text.length - suffix : text.length;

  for (let at = done, step = 4; at + ANCHOR <= end; ) {
    const found = find(text.slice(at, at + ANCHOR));
    if (found < 0) {
      at += step;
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

/** Slices are compared in native code. A click in 1,000 memo rows takes 1.12 ms of CPU, and 1.35 by character. */
const BLOCK = 1024;

function commonPrefixLength(
  one: string,
  oneStart: number,
  other: string,
  otherStart: number,
  max: number,
): number {
  const limit = Math.min(max, one.length - oneStart);
  let length = 0;
  while (
    length + BLOCK <= limit &&
    one.slice(oneStart + length, oneStart + length + BLOCK) ===
      other.slice(otherStart + length, otherStart + length + BLOCK)
  ) {
    length += BLOCK;
  }
  while (length < limit && one.charCodeAt(oneStart + length) === other.charCodeAt(otherStart + length))
    length++;
  return length;
}

function commonSuffixLength(
  one: string,
  oneEnd: number,
  other: string,
  otherEnd: number,
  max: number,
): number {
  const limit = Math.min(max, oneEnd);
  let length = 0;
  while (
    length + BLOCK <= limit &&
    one.slice(oneEnd - length - BLOCK, oneEnd - length) ===
      other.slice(otherEnd - length - BLOCK, otherEnd - length)
  ) {
    length += BLOCK;
  }
  while (length < limit && one.charCodeAt(oneEnd - length - 1) === other.charCodeAt(otherEnd - length - 1))
    length++;
  return length;
}
