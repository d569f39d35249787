const SPACE = /[ \t\r\n]*/y;
const SCALAR = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?|true|false|null/y;
// biome-ignore lint/suspicious/noControlCharactersInRegex: JSON forbids them in a string
const STRING_PART = /[^"\\\x00-\x1f]+|\\["\\/bfnrt]|\\u[\da-fA-F]{4}/y;

/** The offset at which a text stops being JSON. `JSON.parse` gives one for only some of its errors. */
export function findJsonFault(text: string): number {
  let offset = 0;
  const skip = (pattern: RegExp): boolean => {
    pattern.lastIndex = offset;
    const isThere = pattern.test(text);
    if (isThere) offset = pattern.lastIndex;
    return isThere;
  };
  const take = (mark: string): boolean => skip(SPACE) && text[offset] === mark && ++offset > 0;
  const restOfString = (): boolean => {
    while (skip(STRING_PART));
    return text[offset] === '"' && ++offset > 0;
  };
  const restOfList = (end: string, item: () => boolean): boolean => {
    if (take(end)) return true;
    do if (!item()) return false;
    while (take(","));
    return take(end);
  };
  const value = (depth: number): boolean => {
    if (depth > 1000) return false;
    if (take("[")) return restOfList("]", () => value(depth + 1));
    if (take("{")) return restOfList("}", () => take('"') && restOfString() && take(":") && value(depth + 1));
    return take('"') ? restOfString() : skip(SCALAR);
  };
  if (value(0)) skip(SPACE);
  return offset;
}
