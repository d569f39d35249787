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

/** Writes a segment with these already encoded values for its captures. */
const spell = ({ texts }: Segment, values: readonly string[]): string =>
  texts.map((text, index) => encodeFixed(text) + (values[index] ?? "")).join("");

interface Captured {
  text: string;
  value: unknown;
}

/** The search among several captures takes quadratic time, so a longer segment does not match them. */
const MAX_SHARED_LENGTH = 512;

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
    const values: (Captured[] | undefined)[] = [];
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
      values[index] = segment && at < texts.length ? this.#capture(segment, texts[at]) : undefined;
      if (values[index] !== undefined) [index, at] = [index + 1, at + 1];
      else if (lastRest < 0 || restEnd >= texts.length) return null;
      else [index, at] = [lastRest + 1, ++restEnd];
    }
    starts[segments.length] = texts.length;

    const params: Record<string, unknown> = {};
    const spelled: string[] = [];
    const identity: string[] = [];
    for (const [index, segment] of segments.entries()) {
      const start = starts[index];
      if (segment.isRest) {
        const [{ name }] = segment.captures;
        if (name) params[name] = texts.slice(start, starts[index + 1]).join("/");
        for (const part of encoded.slice(start, starts[index + 1])) spelled.push(part);
        continue;
      }
      const captured = values[index] as Captured[];
      for (const [at, { name }] of segment.captures.entries()) if (name) params[name] = captured[at].value;
      const parts = captured.map(({ text }) => encodeURIComponent(text));
      identity.push(...parts);
      const canonical = spell(segment, parts);
      // A value may be percent-encoded in any way, as long as the fixed text is the pattern's own.
      const isOwn =
        parts.length > 0 &&
        decodeURIComponent(canonical) === texts[start] &&
        segment.texts.every((text) => encoded[start].includes(encodeFixed(text))) &&
        encoded[start].startsWith(encodeFixed(segment.texts[0])) &&
        encoded[start].endsWith(encodeFixed(segment.texts[parts.length]));
      spelled.push(isOwn ? encoded[start] : canonical);
    }
    const closingSlash =
      (segments.at(-1)?.isRest ? path : this.text).endsWith("/") && spelled.length > 0 ? "/" : "";
    return { params, ownSpelling: `/${spelled.join("/")}${closingSlash}`, identity: identity.join("/") };
  }

  /** Returns the path that this pattern matches with those parameters. */
  format(params: Readonly<Record<string, unknown>>): string {
    const parts = this.#segments.map((segment) => {
      const { captures, isRest } = segment;
      if (isRest && captures[0].name === "") return "";
      const texts = captures.map((capture) => this.#textOf(capture, params[capture.name], isRest));
      if (isRest) return texts[0].split("/").map(encodeURIComponent).join("/");
      const part = spell(segment, texts.map(encodeURIComponent));
      const readsBack = (): boolean | undefined =>
        this.#capture(segment, decodeURIComponent(part))?.every(({ text }, index) => text === texts[index]);
      if (captures.length > 1 && !readsBack())
        throw new Error(
          `The URL for "${this.text}" has the segment "${part}", which would give other values.`,
        );
      return part;
    });
    const path = `/${parts.filter(Boolean).join("/")}`.replace(/^\/+/, "/");
    return this.text.endsWith("/") && path !== "/" ? `${path}/` : path;
  }

  /** Returns the OpenAPI path template, which has no types, and a name for every capture. */
  toTemplate(): { template: string; captures: Capture[] } {
    const captures: Capture[] = [];
    const parts = this.#segments.map((segment, index) => {
      const named = segment.captures.map((capture, at) => ({
        ...capture,
        name: capture.name || `segment-${index + 1}${at > 0 ? `-${at + 1}` : ""}`,
      }));
      captures.push(...named);
      return spell(
        segment,
        named.map(({ name }) => `{${name}}`),
      );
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

  /** Returns undefined if the text does not match. Each capture takes as much as it can, from left to right. */
  #capture({ texts, captures }: Segment, text: string): Captured[] | undefined {
    const fold = this.#fold;
    if (captures.length === 0) return fold(text) === fold(texts[0]) ? [] : undefined;
    if (captures.length > 1 && text.length > MAX_SHARED_LENGTH) return undefined;
    const hasAt = (fixed: string, at: number): boolean =>
      fold(text.slice(at, at + fixed.length)) === fold(fixed);
    const last = captures.length - 1;
    const lastEnd = text.length - texts[last + 1].length;
    if (lastEnd < 0 || !hasAt(texts[0], 0) || !hasAt(texts[last + 1], lastEnd)) return undefined;

    const take = (index: number, start: number, end: number): Captured | undefined => {
      const part = text.slice(start, end);
      const value = part === "" ? undefined : parseOrIgnore(captures[index], part);
      return value === undefined ? undefined : { text: part, value };
    };
    const failed: boolean[] = [];
    const from = (index: number, start: number): Captured[] | undefined => {
      const own = index === last ? take(index, start, lastEnd) : undefined;
      if (own) return [own];
      const separator = texts[index + 1];
      for (let end = lastEnd - separator.length - 1; index < last && end > start; end--) {
        const next = end + separator.length;
        const key = index * text.length + next;
        if (failed[key] || !hasAt(separator, end)) continue;
        const first = take(index, start, end);
        const others = first && from(index + 1, next);
        if (others) return [first, ...others];
        failed[key] = first !== undefined;
      }
      return undefined;
    };
    return from(0, texts[0].length);
  }
}

function parseOrIgnore({ type }: Capture, text: string): unknown {
  try {
    return type.parse(text);
  } catch {
    return undefined;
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
