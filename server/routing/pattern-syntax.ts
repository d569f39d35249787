import { UsageError } from "../util/errors.js";
import type { ParamType, ParamTypes } from "./param-types.js";

export interface Capture {
  /** The name is empty for `{}` and `{*}`. */
  name: string;
  type: ParamType;
  typeName: string;
}

/** One segment of a pattern: fixed text, or a capture with fixed text on either side. */
export interface Segment {
  before: string;
  capture?: Capture;
  after: string;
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
    if (!/[{}]/.test(text)) return { before: fixedText(text), after: "", isRest: false };
    const [, before, inner, after] = /^([^{}]*)\{([^{}]*)\}([^{}]*)$/.exec(text) ?? [];
    if (inner === undefined)
      throw bad(`has the segment "${text}". A segment holds at most one pair of braces.`);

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
    const isRest = typeName === "any";
    if (isRest && before + after !== "") throw bad(`has text beside {${inner}}. Put a slash between them.`);
    const capture = { name, type: types[typeName], typeName };
    return { before: fixedText(before), capture, after: fixedText(after), isRest };
  }

  const segments = splitPath(pattern).map(parseSegment);
  refuseRepeatedNames(pattern, segments);
  return segments;
}

export function refuseRepeatedNames(pattern: string, segments: readonly Segment[]): void {
  const names = segments.flatMap(({ capture }) => capture?.name || []);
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
