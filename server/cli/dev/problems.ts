import { readFileSync } from "node:fs";
import { relative, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { inspect } from "node:util";
import type { Message } from "esbuild";
import type { DevProblem, SourceLocation } from "../../../shared/dev.js";

const LINES_AROUND = 3;
const FRAME = /^\s+at (?:.*? \(|async )?(.+):(\d+):(\d+)\)?$/;

function linesOf(file: string): string[] {
  try {
    return readFileSync(file, "utf8").split(/\r?\n/);
  } catch {
    // The file has been deleted.
    return [];
  }
}

function sourceAt(root: string, file: string, line: number, column: number): SourceLocation {
  const first = Math.max(1, line - LINES_AROUND);
  const lines = linesOf(file).slice(first - 1, line + LINES_AROUND);
  return {
    file: relative(root, file),
    line,
    column,
    excerpt: lines.map((text, index) => [first + index, text]),
  };
}

export function fromCompiler([{ text, location }, ...others]: Message[], root: string): DevProblem {
  const more = others.length > 0 ? `\n(and ${others.length} more)` : "";
  // esbuild counts columns in bytes.
  const column =
    location && Buffer.from(location.lineText).subarray(0, location.column).toString().length + 1;
  const source = location
    ? sourceAt(root, resolve(root, location.file), location.line, column as number)
    : undefined;
  return { title: "Compile error", message: text + more, source };
}

/** Locates the error at the topmost stack frame in the user's code. */
export function fromThrown(
  title: string,
  thrown: unknown,
  { root, sources, component }: { root: string; sources: readonly string[]; component?: string },
): DevProblem {
  const isError = thrown instanceof Error;
  const message = isError ? `${thrown.name}: ${thrown.message}` : inspect(thrown);
  const frames = (isError ? (thrown.stack ?? "") : "").split("\n").filter((line) => FRAME.test(line));
  const stack = frames.map((frame) => frame.trim().replaceAll(`${root}/`, "")).join("\n") || undefined;
  for (const frame of frames) {
    const [, where, line, column] = FRAME.exec(frame) as string[];
    const file = where.startsWith("file:") ? fileURLToPath(where) : where;
    if (sources.includes(file))
      return { title, message, stack, source: sourceAt(root, file, +line, +column) };
  }
  // The stack has no frame in the user's code, so the sources are searched for a name from the message.
  const missing = /export named '(\w+)'/.exec(message)?.[1];
  const name =
    missing ?? (component && /^\w+$/.test(component) && `(?<=(class|function|const) )${component}`);
  return {
    title,
    message,
    stack,
    source: name ? search(root, sources, new RegExp(`\\b${name}\\b`)) : undefined,
  };
}

function search(root: string, files: readonly string[], pattern: RegExp): SourceLocation | undefined {
  for (const file of files) {
    for (const [index, text] of linesOf(file).entries()) {
      const column = text.search(pattern);
      if (column >= 0) return sourceAt(root, file, index + 1, column + 1);
    }
  }
  return undefined;
}

export function forTerminal({ title, message, source }: DevProblem): string {
  if (!source) return `${title}: ${message}`;
  const text = source.excerpt.find(([number]) => number === source.line)?.[1] ?? "";
  return `${title} at ${source.file}:${source.line}:${source.column}: ${message}\n\n    ${text.trim()}\n`;
}
