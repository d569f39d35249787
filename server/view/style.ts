/** Matches what CSS reads as one token, whatever is inside: a string, or a URL without quotes. */
const OPAQUE_TOKEN = /(?<![\w#@\0\u0080-\uffff-])url\([^"'()\\]*\)|"[^"\\\n\r\f]*"|'[^'\\\n\r\f]*'/gi;
const IMPORTANT = /!\s*important\s*$/i;
/** Matches the start of a URL without quotes. One that is not a whole token ends at a place that is hard to predict. */
const UNQUOTED_URL = /url\((?![ \t\n]*")/i;

/** Whether the text ends where its declaration does. Users' text must not start another, or swallow the next. */
export function isOneCssValue(text: string): boolean {
  const bare = text
    .replace(OPAQUE_TOKEN, (token) => (token.endsWith(")") ? "_" : '""'))
    .replace(IMPORTANT, "");
  if (UNQUOTED_URL.test(bare) || /[;{}"'\\!]|\/\*/.test(bare.replaceAll('""', "_"))) return false;
  const closers: string[] = [];
  for (const [bracket] of bare.matchAll(/[()[\]]/g)) {
    if (bracket === "(" || bracket === "[") closers.push(bracket === "(" ? ")" : "]");
    else if (closers.pop() !== bracket) return false;
  }
  return closers.length === 0;
}

/** Properties that can set one another share their first word, or one of these groups. */
const FAMILIES: readonly RegExp[] = [
  /^(inset|top|right|bottom|left)\b/,
  /^(font|line-height)\b/,
  /^(grid|gap|row-gap|columns?)\b/,
  /^(place|align|justify)\b/,
  /^(white-space|text)\b/,
  /^(word-wrap|overflow)\b/,
  /^(page-break|break)\b/,
  /^((min|max)-)?(width|height|inline-size|block-size)$/,
];

function familyOf(property: string): RegExp | string {
  if (property.startsWith("--")) return property;
  const name = property.replace(/^-\w+-/, "");
  return FAMILIES.find((family) => family.test(name)) ?? name.split("-", 1)[0];
}

const overlap = (one: string, other: string): boolean =>
  one === "all" || other === "all" || familyOf(one) === familyOf(other);

/** Joins declarations. A value loses its `!important` where that would override a later one. */
export function joinDeclarations(declarations: readonly [property: string, value: string][]): string {
  return declarations
    .map(([property, value], index) => {
      const overrides =
        value.includes("!") && declarations.slice(index + 1).some(([later]) => overlap(property, later));
      return `${property}:${overrides ? value.replace(IMPORTANT, "").trimEnd() : value}`;
    })
    .join(";");
}
