import { SourceMap, type SourceMapping } from "node:module";

/** Assigning a function to `__rename.List` names it "List". The bundle starts with this line. */
export const RENAME_HELPER: string =
  "const __rename = new Proxy({}, { set(_, name, value) {" +
  ' if (typeof value !== "function" || typeof value.name !== "string") return true;' +
  // esbuild calls a class that refers to itself "_List", and existing state keys hold that name.
  ' if (value.name[0] === "_" && name[0] !== "_")' +
  ' Reflect.defineProperty(value, Symbol.for("rxxxt.identity"), { value: "_" + name });' +
  ' Reflect.defineProperty(value, "name", { value: name }); return true; } });';

const ASSIGNMENT = /^( *(?:var |let |const )?)([\w$]+) = (?=class |function\b|async\b|\()/;
const FUNCTION = /^( *(?:async )?function\*? )([\w$]+)\(/;
const CLASS = /^( *class )([\w$]+)(?: extends [\w$.]+)? \{$/;

/**
 * Restores the names that esbuild has changed, since state keys hold the names of components. esbuild's own `keepNames`
 * also rewrites the functions inside a handler, which would change its id. No line moves, so the source map stays valid.
 */
export function keepNames(bundle: string, sourceMap: string): string {
  const map = new SourceMap(JSON.parse(sourceMap));
  const restore = (line: string, index: number, lines: string[]): string => {
    const found = ASSIGNMENT.exec(line) ?? FUNCTION.exec(line) ?? CLASS.exec(line);
    if (!found) return line;
    const [start, before, name] = found;
    // A nested function with a lower-case name is no component, and may be part of a handler.
    if (line[0] === " " && !/^[A-Z]/.test(name)) return line;
    const entry = map.findEntry(index, before.length) as SourceMapping & { name?: string };
    // The text of a template literal has no entry.
    if (entry.generatedLine !== index || entry.generatedColumn !== before.length) return line;
    const original = entry.name && /^\d+$/.test(name.replace(entry.name, "")) ? entry.name : name;
    if (original === name && !line.startsWith(`class _${name}`, start.length)) return line;

    const rename = `__rename.${original} =`;
    if (ASSIGNMENT.test(line)) return `${start}${rename} ${line.slice(start.length)}`;
    if (CLASS.test(line)) return `${line} static { ${rename} this; }`;
    const isDeclaration = line[0] !== " " || /[;{}]$/.test(lines[index - 1]);
    return isDeclaration ? `${rename} ${name}; ${line}` : line;
  };
  return bundle.split("\n").map(restore).join("\n");
}
