import { checkOptions, FUNCTION, POSITIVE_COUNT, type Rule } from "../util/options.js";

/** The reason that a file was rejected. */
export type UploadProblem = "type" | "size" | "count" | "failed";

export interface UploadOptions {
  /** The accepted types, as in HTML: "image/*", "application/pdf", ".csv". Default: any file. */
  accept?: string | readonly string[];
  /** The size limit of each file. Default and upper bound: `limits.uploadBytes`. */
  maxBytes?: number;
  /** The limit on the number of files. Default: 1, where a new file replaces the old one. */
  maxFiles?: number;
  /** Custom error messages. Each function receives the file's name. */
  messages?: { [Reason in UploadProblem]?: (fileName: string) => string };
  /** Runs when files have arrived, for a field that takes them without a submit. It may be async. */
  onDone?: () => void;
}

const PROBLEMS: readonly string[] = ["type", "size", "count", "failed"] satisfies UploadProblem[];
const PATTERN = /^(\.[^\s,/]+|[\w.+-]+\/(\*|[\w.+-]+))$/;
const toPatterns = (accept: string | readonly string[]): string[] =>
  [accept]
    .flat()
    .flatMap((text) => String(text).split(","))
    .map((pattern) => pattern.trim().toLowerCase());

const RULES: Record<keyof UploadOptions, Rule> = {
  accept: [
    (accept) => toPatterns(accept).every((pattern) => PATTERN.test(pattern)),
    'a list of types and endings, such as ["image/*", ".pdf"]',
  ],
  maxBytes: POSITIVE_COUNT,
  maxFiles: POSITIVE_COUNT,
  onDone: FUNCTION,
  messages: [
    (messages: object | null) =>
      typeof messages === "object" &&
      Object.entries(messages ?? {}).every(
        ([name, make]) => PROBLEMS.includes(name) && typeof make === "function",
      ),
    `an object of functions, with any of the names ${PROBLEMS.join(", ")}`,
  ],
};

/** Decides which files an upload field accepts, and gives the error messages for the others. */
export class UploadRules {
  readonly patterns: readonly string[];
  readonly maxBytes: number;
  readonly maxFiles: number;
  readonly #messages: UploadOptions["messages"];

  constructor(options: UploadOptions, label: string, appLimit: number) {
    checkOptions("upload()", options, RULES);
    this.patterns = toPatterns(options.accept ?? []);
    this.maxBytes = options.maxBytes ?? Math.floor(appLimit);
    this.maxFiles = options.maxFiles ?? 1;
    this.#messages = options.messages;
    if (this.maxBytes > appLimit) {
      throw new RangeError(
        `${label} has a maxBytes of ${this.maxBytes}, past limits.uploadBytes (${appLimit}). Raise that limit.`,
      );
    }
  }

  /** `count` is how many files the field holds already. */
  problemWith(
    { name, type, size }: { name: string; type: string; size: number },
    count: number,
  ): UploadProblem | undefined {
    const fits = (pattern: string): boolean => {
      if (pattern[0] === ".") return name.toLowerCase().endsWith(pattern);
      return (
        pattern === "*/*" ||
        (pattern.endsWith("*") ? type.startsWith(pattern.slice(0, -1)) : type === pattern)
      );
    };
    if (this.patterns.length > 0 && !this.patterns.some(fits)) return "type";
    if (size > this.maxBytes) return "size";
    return count >= this.maxFiles ? "count" : undefined;
  }

  message(problem: UploadProblem, name: string): string {
    const own = this.#messages?.[problem];
    if (own) return own(name);
    switch (problem) {
      case "type":
        return `${name} is not of an accepted type (${this.patterns.join(", ")}).`;
      case "size":
        return `${name} is larger than ${describeSize(this.maxBytes)}.`;
      case "count":
        return `${name} was left out: the limit is ${this.maxFiles} ${this.maxFiles === 1 ? "file" : "files"}.`;
      case "failed":
        return `${name} could not be uploaded. Choose it again.`;
    }
  }
}

/** Formats a size in the unit that the limit was most likely written in. */
function describeSize(bytes: number): string {
  const units: [number, string][] = [
    [2 ** 30, "GiB"],
    [1e9, "GB"],
    [2 ** 20, "MiB"],
    [1e6, "MB"],
    [1e3, "kB"],
    [2 ** 10, "KiB"],
  ];
  const [size, unit] = units.find(([candidate]) => bytes % candidate === 0) ?? [1, "bytes"];
  return `${bytes / size} ${unit}`;
}

/** Sanitizes the client's file name and MIME type, so that they are safe to show and to join to a path. */
export function sanitizeFile(name: string, type: string): { name: string; type: string } {
  const last = name.slice(Math.max(name.lastIndexOf("/"), name.lastIndexOf("\\")) + 1);
  // The end is kept, since it holds the file's type.
  const sanitized = last.slice(-255).replace(/[\p{Cc}\p{Cs}\p{Bidi_Control}]/gu, "");
  return {
    name: /^\.{0,2}$/.test(sanitized) ? "file" : sanitized,
    type: /^[\w.+-]{1,100}\/[\w.+-]{1,150}$/.test(type) ? type.toLowerCase() : "application/octet-stream",
  };
}
