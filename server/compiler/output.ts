import {
  decodedMappings,
  encodedMappings,
  type SourceMapSegment,
  TraceMap,
  traceSegment,
} from "@jridgewell/trace-mapping";
import type { OutputFile } from "esbuild";
import { compile } from "./compile.js";

export interface Output {
  code: string;
  /** The JSON of its source map, unless it has none or has it inline. */
  map?: string;
}

const MAP_COMMENT = "\n//# sourceMappingURL=";
const INLINE_MAP = /^(\n\/\/# sourceMappingURL=data:application\/json;(?:charset=utf-8;)?base64,)(.*)/;

/** Compiles a file that a bundler has written, and keeps its source map exact. */
export function compileOutput(output: Output): Output {
  const last = output.code.lastIndexOf(MAP_COMMENT);
  const end = last >= 0 && !output.code.slice(last).trim().includes("\n") ? last : output.code.length;
  const edited = compile(output.code.slice(0, end));
  if (!edited) return output;

  const comment = output.code.slice(end);
  const [, start, inline] = INLINE_MAP.exec(comment) ?? [];
  const oldMap = inline ? Buffer.from(inline, "base64").toString() : output.map;
  const map = oldMap && remap(oldMap, edited.generateDecodedMap({ hires: "boundary" }).mappings);
  const ending = map && inline ? `${start}${Buffer.from(map).toString("base64")}\n` : comment || "\n";
  return { code: edited.toString() + ending, map: output.map && map };
}

/** Traces each position of the compiled code through the bundler's map. */
function remap(json: string, edits: SourceMapSegment[][]): string {
  const old = new TraceMap(json);
  const lines = decodedMappings(old).length;
  const mappings = edits.map((segments) => {
    let previous: unknown;
    return segments.flatMap(([column, , oldLine = lines, oldColumn = 0]) => {
      const origin = traceSegment(old, oldLine, oldColumn);
      if (!origin || origin === previous) return [];
      previous = origin;
      return [[column, ...origin.slice(1)] as SourceMapSegment];
    });
  });
  const fields = JSON.parse(json);
  return JSON.stringify({ ...fields, mappings: encodedMappings(new TraceMap({ ...fields, mappings })) });
}

/** Compiles the JSX in esbuild's output files, in place. */
export function compileFiles(files: readonly OutputFile[]): void {
  for (const file of files.filter(({ path }) => /\.[cm]?js$/.test(path))) {
    const mapFile = files.find(({ path }) => path === `${file.path}.map`);
    const { code, map } = compileOutput({ code: file.text, map: mapFile?.text });
    file.contents = Buffer.from(code);
    if (mapFile && map) mapFile.contents = Buffer.from(map);
  }
}
