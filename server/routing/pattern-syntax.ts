import { UsageError } from "../util/errors.js";
import type { ParamType, ParamTypes } from "./param-types.js";

export interface Capture {
  /** The name is empty for `{}` and `{*}`. */
  name: string;
  type: ParamType;
  typeName: string;
}

/** One segment of a pattern: fixed texts, with a capture between each two. */
export interface Segment {
  /** There is one more than there are captures. The first and the last may be empty. */
  texts: string[];
  captures: Capture[];
  /** Whether it matches any number of path segments. */
  isRest: boolean;
}

const IDENTIFIER = /^[\p{ID_Start}_$][\p{ID_Continue}$]*$/u;

/** A pattern may spell its text with or without percent-encoding. */
const fixedText = (text: string): string => decodeSegment(text) ?? text;

/** Parses a pattern into its segments. A trailing slash is ignored. */
export function parsePattern(pattern: string, types: ParamTypes): Segment[] {
  const bad = (problem: string): Error => patternError(pattern, problem);
  if (typeof pattern !== "string" || !pattern.startsWith("/")) throw bad('must start with "/".');
  if (/[?#]/.test(pattern))
    throw bad('has a "?" or "#". A pattern holds a path alone: read the rest from context.query.');

  function parseSegment(text: string): Segment {
    if (text === "") throw bad("has two slashes in a row. Remove one.");
    // This is Hono's syntax, and so an easy mistake. As fixed text it would never match.
    if (/^:[a-z_]/i.test(text))
      throw bad(`has the segment "${text}". Write {${/\w+/.exec(text)}} to capture it.`);
    if (text === "*") throw bad('has the segment "*". Write {*} to match any number of segments.');
    const pieces = text.split(/\{([^{}]*)\}/);
    const texts = pieces.filter((_, index) => index % 2 === 0);
    if (texts.some((fixed) => /[{}]/.test(fixed)))
      throw bad(`has the segment "${text}", whose braces do not come in pairs.`);
    if (texts.slice(1, -1).includes(""))
      throw bad(`has the segment "${text}". Put text between two captures, as in {name}.{ext}.`);
    const captures = pieces.filter((_, index) => index % 2 === 1).map(parseCapture);
    const rest = captures.findIndex(({ typeName }) => typeName === "any");
    if (rest >= 0 && texts.join("") !== "")
      throw bad(`has text beside {${pieces[2 * rest + 1]}}. Put a slash between them.`);
    return { texts: texts.map(fixedText), captures, isRest: rest >= 0 };
  }

  function parseCapture(inner: string): Capture {
    const colon = inner.indexOf(":");
    const typeName = colon >= 0 ? inner.slice(colon + 1) : inner.endsWith("*") ? "any" : "str";
    const name = colon >= 0 ? inner.slice(0, colon) : inner.replace(/\*$/, "");
    if (name !== "" && (!IDENTIFIER.test(name) || name === "__proto__")) {
      throw bad(
        `has the name "${name}", which is not an identifier. Use letters, digits and "_", a letter first.`,
      );
    }
    if (!Object.hasOwn(types, typeName)) {
      throw bad(`has the unknown type "${typeName}". The types are: ${Object.keys(types).join(", ")}.`);
    }
    return { name, type: types[typeName], typeName };
  }

  const segments = splitPath(pattern).map(parseSegment);
  refuseRepeatedNames(pattern, segments);
  return segments;
}

export function refuseRepeatedNames(pattern: string, segments: readonly Segment[]): void {
  const names = segments.flatMap(({ captures }) => captures.flatMap(({ name }) => name || []));
  const repeated = names.find((name, index) => names.indexOf(name) < index);
  if (repeated) throw patternError(pattern, `has the name "${repeated}" twice. Rename one.`);
}

function patternError(pattern: string, problem: string): Error {
  return new UsageError(`The path pattern ${JSON.stringify(pattern)} ${problem}`);
}

export function splitPath(path: string): string[] {
  const segments = path.split("/").slice(1);
  if (segments.at(-1) === "") segments.pop();
  return segments;
}

export function decodeSegment(segment: string): string | undefined {
  try {
    return decodeURIComponent(segment);
  } catch {
    return undefined;
  }
}
