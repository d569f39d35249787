import type { TokenChange } from "../../shared/protocol.js";

/** The shortest way to give `token` to a page that holds `old`. Only a JWT can travel as a change. */
export function tokenChange(old: string, token: string): string | TokenChange {
  const before = split(old);
  const after = split(token);
  if (!before || !after || before.header !== after.header) return token;
  return [after.signature, ...describeChange(before.payload, after.payload)];
}

function split(token: string): { header: string; payload: string; signature: string } | undefined {
  const parts = token.split(".", 4);
  if (parts.length !== 3) return undefined;
  const [header, encoded, signature] = parts;
  const payload = Buffer.from(encoded, "base64url").toString();
  // The runtime must get the same token back, also from a resolver whose tokens only look like JWTs.
  const isJwt = payload[0] === "{" && Buffer.from(payload).toString("base64url") === encoded;
  return isJwt ? { header, payload, signature } : undefined;
}

/** New text, or a range of the old. */
export type Piece = string | [start: number, length: number];

/** A shorter match costs more as a range than as text. */
const MIN_COPY = 12;
/** Long enough to be unlikely to occur twice, even in rows that look alike. */
const ANCHOR = 32;
/** How much the searches of one comparison may read, as a multiple of the old text. */
const SEARCH_BUDGET = 24;
const NEARBY = 512;

/**
 * Describes `text` in pieces of `old`. It follows both while they agree. Where they part, it takes a
 * snippet from a little further on in `text`, finds it in `old`, and widens that match both ways.
 * So a swap of two rows is five ranges. The searches are bounded, which keeps the time linear.
 */
export function describeChange(old: string, text: string): Piece[] {
  const pieces: Piece[] = [];
  let budget = SEARCH_BUDGET * old.length + 16 * NEARBY;
  /** `text` is described up to here… */
  let done = 0;
  /** …and the last range ended here in `old`. */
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

  const prefix = agreeForward(old, 0, text, 0, text.length);
  if (prefix >= MIN_COPY) copy(0, 0, prefix);
  const commonEnd = agreeBackward(old, old.length, text, text.length, text.length - done);
  const end = commonEnd >= MIN_COPY ? text.length - commonEnd : text.length;

  for (let at = done, step = 4; at + ANCHOR <= end; ) {
    const found = find(text.slice(at, at + ANCHOR));
    if (found < 0) {
      at += step;
      step = Math.min(step * 2, 4 * ANCHOR);
      continue;
    }
    const before = agreeBackward(old, found, text, at, at - done);
    copy(at - before, found - before, before + agreeForward(old, found, text, at, end - at));
    at = done;
    step = 4;
  }

  if (end < text.length) copy(end, old.length - commonEnd, commonEnd);
  else if (done < end) pieces.push(text.slice(done));
  return pieces;
}

/** The same for two texts in as many parts, each compared with its counterpart, so that neither must be joined. */
export function describeChanges(oldParts: readonly string[], parts: readonly string[]): Piece[] {
  if (parts.length === 1) return describeChange(oldParts[0], parts[0]);
  const pieces: Piece[] = [];
  let offset = 0;
  oldParts.forEach((old, index) => {
    const own: Piece[] = old === parts[index] ? [[0, old.length]] : describeChange(old, parts[index]);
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

/** Comparing slices runs in native code, many times faster than comparing characters. */
const BLOCK = 1024;

function agreeForward(
  one: string,
  oneStart: number,
  other: string,
  otherStart: number,
  most: number,
): number {
  const limit = Math.min(most, one.length - oneStart);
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

function agreeBackward(one: string, oneEnd: number, other: string, otherEnd: number, most: number): number {
  const limit = Math.min(most, oneEnd);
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
