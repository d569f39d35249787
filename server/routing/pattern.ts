import { describe } from "../util/errors.js";
import { BUILT_IN_TYPES, type ParamTypes, type PathParams } from "./param-types.js";
import {
  type Capture,
  decodeSegment,
  parsePattern,
  refuseRepeatedNames,
  type Segment,
  splitPath,
} from "./pattern-syntax.js";

export interface PathMatch {
  params: Record<string, unknown>;
  /** The canonical path, whose fixed text is spelled as in the pattern. */
  ownSpelling: string;
  /** The values of the single-segment captures, which distinguish the pages of one route. */
  identity: string;
}

/** Percent-encodes as a browser does: "@" and ":" stay, "ü" and " " do not. */
const encodeFixed = (text: string): string =>
  encodeURI(text).replace(/[/?#]/g, encodeURIComponent).replaceAll("%5B", "[").replaceAll("%5D", "]");

export class Pattern {
  readonly #segments: readonly Segment[];
  readonly #fold: (text: string) => string;

  constructor(
    readonly text: string,
    types: ParamTypes = BUILT_IN_TYPES,
    flags = "i",
    segments: readonly Segment[] = parsePattern(text, types),
  ) {
    this.#segments = segments;
    this.#fold = new RegExp("", flags).ignoreCase ? (fixed) => fixed.toLowerCase() : (fixed) => fixed;
  }

  /** Returns this pattern with a prefix. Each of the two keeps its own types. */
  under(prefix: Pattern): Pattern {
    const start = prefix.text.replace(/\/$/, "");
    const text = this.text === "/" ? start || "/" : start + this.text;
    const segments = [...prefix.#segments, ...this.#segments];
    refuseRepeatedNames(text, segments);
    return new Pattern(text, undefined, undefined, segments);
  }

  /**
   * Each run of ordinary segments between two rests is placed as early as it fits, and never tried
   * again. So the time is linear in the path's length.
   */
  match(path: string): PathMatch | null {
    const encoded = splitPath(path);
    const decoded = encoded.map(decodeSegment);
    if (!path.startsWith("/") || decoded.includes(undefined)) return null;
    const texts = decoded as string[];
    const segments = this.#segments;
    const starts: number[] = [];
    const values: unknown[] = [];
    let lastRest = -1;
    let restEnd = 0;
    for (let index = 0, at = 0; index < segments.length || at < texts.length; ) {
      const segment = segments[index];
      starts[index] = at;
      if (segment?.isRest) {
        lastRest = index++;
        restEnd = at;
        continue;
      }
      values[index] = segment && at < texts.length ? this.#valueOf(segment, texts[at]) : undefined;
      if (values[index] !== undefined) [index, at] = [index + 1, at + 1];
      else if (lastRest < 0 || restEnd >= texts.length) return null;
      else [index, at] = [lastRest + 1, ++restEnd];
    }
    starts[segments.length] = texts.length;

    const params: Record<string, unknown> = {};
    const spelled: string[] = [];
    const identity: string[] = [];
    for (const [index, { before, capture, after, isRest }] of segments.entries()) {
      const start = starts[index];
      if (capture?.name)
        params[capture.name] = isRest ? texts.slice(start, starts[index + 1]).join("/") : values[index];
      if (isRest) for (const part of encoded.slice(start, starts[index + 1])) spelled.push(part);
      else if (!capture) spelled.push(encodeFixed(before));
      else {
        const text = texts[start].slice(before.length, texts[start].length - after.length);
        identity.push(encodeURIComponent(text));
        const isOwn =
          encoded[start].startsWith(encodeFixed(before)) && encoded[start].endsWith(encodeFixed(after));
        spelled.push(
          isOwn ? encoded[start] : encodeFixed(before) + encodeURIComponent(text) + encodeFixed(after),
        );
      }
    }
    const closingSlash =
      (segments.at(-1)?.isRest ? path : this.text).endsWith("/") && spelled.length > 0 ? "/" : "";
    return { params, ownSpelling: `/${spelled.join("/")}${closingSlash}`, identity: identity.join("/") };
  }

  /** Returns the path that this pattern matches with those parameters. */
  format(params: Readonly<Record<string, unknown>>): string {
    const parts = this.#segments.map(({ before, capture, after, isRest }) => {
      if (!capture) return encodeFixed(before);
      if (isRest && capture.name === "") return "";
      const text = this.#textOf(capture, params[capture.name], isRest);
      const encoded = isRest ? text.split("/").map(encodeURIComponent).join("/") : encodeURIComponent(text);
      return encodeFixed(before) + encoded + encodeFixed(after);
    });
    const path = `/${parts.filter(Boolean).join("/")}`.replace(/^\/+/, "/");
    return this.text.endsWith("/") && path !== "/" ? `${path}/` : path;
  }

  /** Returns the OpenAPI path template, which has no types, and a name for every capture. */
  toTemplate(): { template: string; captures: Capture[] } {
    const captures: Capture[] = [];
    const parts = this.#segments.map(({ before, capture, after }, index) => {
      if (!capture) return encodeFixed(before);
      const name = capture.name || `segment-${index + 1}`;
      captures.push({ ...capture, name });
      return `${encodeFixed(before)}{${name}}${encodeFixed(after)}`;
    });
    const closingSlash = this.text.endsWith("/") && parts.length > 0 ? "/" : "";
    return { template: `/${parts.join("/")}${closingSlash}`, captures };
  }

  #textOf({ name, type, typeName }: Capture, value: unknown, isRest: boolean): string {
    if (value === undefined || value === null)
      throw new Error(`The URL for "${this.text}" needs a value for {${name}}.`);
    let text: string | undefined;
    let cause: unknown;
    try {
      text = type.format ? type.format(value) : String(value);
      // A browser resolves dot segments away, even encoded ones.
      const isDots = (isRest ? text.split("/") : [text]).some((part) => part === "." || part === "..");
      if (!isDots && (isRest || (text !== "" && type.parse(text) !== undefined))) return text;
    } catch (error) {
      cause = error;
    }
    const given = text === undefined ? describe(value) : JSON.stringify(text);
    throw new Error(
      `The URL for "${this.text}" got ${given} for {${name}}, which is no ${typeName} segment.`,
      { cause },
    );
  }

  /** Returns the captured value, true for fixed text, or undefined if the text does not match. */
  #valueOf({ before, capture, after }: Segment, text: string): unknown {
    const fold = this.#fold;
    if (!capture) return fold(text) === fold(before) || undefined;
    const end = text.length - after.length;
    if (end <= before.length || fold(text.slice(0, before.length)) !== fold(before)) return undefined;
    if (fold(text.slice(end)) !== fold(after)) return undefined;
    try {
      return capture.type.parse(text.slice(before.length, end));
    } catch {
      return undefined;
    }
  }
}

/**
 * Returns the path's parameters, or null if it does not match. The flag "i" makes fixed text case-insensitive.
 *
 * @example
 * ```tsx
 * import { matchPath } from "rxxxt";
 *
 * console.log(matchPath("/projects/{id:int}", "/projects/7")?.id); // 7
 * ```
 */
export function matchPath<Text extends string>(
  pattern: Text,
  path: string,
  flags = "i",
): PathParams<Text> | null {
  return (new Pattern(pattern, BUILT_IN_TYPES, flags).match(path)?.params ?? null) as PathParams<Text> | null;
}

type NamedRoutes = readonly { name: string | undefined; pattern: Pattern }[];

export type NoRoutes = Record<never, never>;
type UrlArguments<Params> = NoRoutes extends Params ? [params?: Params] : [params: Params];

/** What `url` takes after the name. */
export type UrlOf<Routes, Name> = Name extends keyof Routes
  ? UrlArguments<Routes[Name]>
  : [params?: Record<string, unknown>];

export function urlByName(routes: NamedRoutes, name: string, params: unknown): string {
  const route = routes.find((candidate) => candidate.name === name);
  if (route) return route.pattern.format((params ?? {}) as Record<string, unknown>);
  const names = routes.flatMap((candidate) => candidate.name ?? []);
  throw new Error(
    `The router has no route named "${name}". It has: ${names.join(", ") || "no named routes"}.`,
  );
}

export function refuseNameClash(routes: NamedRoutes): void {
  const names = new Set<string>();
  for (const { name } of routes) {
    if (name !== undefined && names.size === names.add(name).size)
      throw new Error(`Two routes have the name "${name}". Rename one.`);
  }
}
