/** Slices are compared in native code, which is far faster than a loop over characters. */
const BLOCK = 1024;

export function commonPrefixLength(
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

export function commonSuffixLength(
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
