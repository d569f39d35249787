/** Slices of these lengths are compared in native code, which is far faster than a loop over characters. */
const BLOCKS = [1024, 32];

export function commonPrefixLength(
  one: string,
  oneStart: number,
  other: string,
  otherStart: number,
  max: number,
): number {
  const limit = Math.min(max, one.length - oneStart);
  let length = 0;
  for (const block of BLOCKS)
    while (
      length + block <= limit &&
      one.slice(oneStart + length, oneStart + length + block) ===
        other.slice(otherStart + length, otherStart + length + block)
    ) {
      length += block;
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
  for (const block of BLOCKS)
    while (
      length + block <= limit &&
      one.slice(oneEnd - length - block, oneEnd - length) ===
        other.slice(otherEnd - length - block, otherEnd - length)
    ) {
      length += block;
    }
  while (length < limit && one.charCodeAt(oneEnd - length - 1) === other.charCodeAt(otherEnd - length - 1))
    length++;
  return length;
}
