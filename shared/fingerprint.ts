/**
 * A fingerprint sums up how an element reads. The runtime takes it of what the user saw, and the server of what it
 * has rendered since, to tell whether an event still has its target.
 */
import { BOUND_ATTRIBUTE, CONTENT } from "./markup.js";

export interface Fingerprint {
  /** The hash of all text, and of the attributes that name something. */
  exact: number;
  /** The hash of the words alone. It ignores numbers and word endings, so "1 like" equals "2 likes". */
  words: number;
  /** The hash of the first number, which often names a row, or 0. */
  firstNumber: number;
}

/** How one element around an event's target read when the event happened. */
export type Sighting = [
  exact: number,
  words: number,
  firstNumber: number,
  /** The number of siblings with its tag, itself included. */
  count: number,
  /** How many of those have its `exact`, and how many its `words`. */
  sameExact: number,
  sameWords: number,
  /** The `exact` of the ones before and after it. */
  previous: number,
  next: number,
];

/** For each of the tags `h1` to `h6`, the text of the nearest heading before an element or one of its ancestors. */
export type Headings = Record<string, string>;

export const HEADING = /^h[1-6]$/;
/** A heading also counts as a child of one of these. */
export const HEADING_HOLDER = /^(header|hgroup|div)$/;
export const MAX_HEADING_LENGTH = 200;

const VISIBLE_ATTRIBUTES = ["value", "alt", "title", "aria-label", BOUND_ATTRIBUTE];
const NAMING_ATTRIBUTES = ["id", "data-id", "href", "src"];

/** Zero stands for nothing, so empty texts and elements change no hash. */
const mix = (hash: number, code: number): number => (code ? (hash * 131 + code) % 16_777_213 : hash);

function hashText(text = ""): number {
  let hash = 0;
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    // The parser changes line ends and NUL, so white space must not count.
    if (code > 32 && code !== 0xfffd) hash = mix(hash, code);
  }
  return hash;
}

export const textFingerprint = (text: string): Fingerprint => ({
  exact: hashText(text),
  words: hashText(text.match(/(?<!\p{L})\p{L}{1,3}|\p{Lo}|\p{Emoji_Presentation}/gu)?.join("")),
  firstNumber: hashText(/\d+/.exec(text)?.[0]),
});

export function elementFingerprint(
  tag: string,
  attribute: (name: string) => string | undefined,
  children: readonly Fingerprint[],
): Fingerprint {
  const names = tag === "textarea" ? [CONTENT] : VISIBLE_ATTRIBUTES;
  const own = names.flatMap((name) => attribute(name) ?? []).map(textFingerprint);
  const sum = { exact: 0, words: 0, firstNumber: 0 };
  for (const { exact, words, firstNumber } of own.concat(children)) {
    sum.exact = mix(sum.exact, exact);
    sum.words = mix(sum.words, words);
    sum.firstNumber ||= firstNumber;
  }
  // An element without text, such as a colour swatch, is known by its style.
  if (!sum.exact) sum.exact = hashText(attribute("style"));
  for (const name of NAMING_ATTRIBUTES) sum.exact = mix(sum.exact, hashText(attribute(name)));
  return sum;
}

/** `siblings` are the elements with the same tag in the same parent, and `index` is the one to describe. */
export function toSighting(siblings: readonly Fingerprint[], index: number): Sighting {
  const { exact, words, firstNumber } = siblings[index];
  return [
    exact,
    words,
    firstNumber,
    siblings.length,
    siblings.filter((other) => other.exact === exact).length,
    siblings.filter((other) => other.words === words).length,
    siblings[index - 1]?.exact ?? 0,
    siblings[index + 1]?.exact ?? 0,
  ];
}
