import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";

import { SymbolFlags } from "typescript/sync";
import { describe, expect, test } from "vitest";
import { root } from "../../scripts/shell.js";
import { withProgram } from "../support/compiler.js";

const read = (path) => readFileSync(join(root, path), "utf8");

const entries = Object.entries(JSON.parse(read("package.json")).exports)
  // These two entries have effects alone, and export no names.
  .filter(([path, { types }]) => types && !["./assets", "./testing/register"].includes(path))
  .map(([path, { types }]) => ({
    entry: `rxxxt${path.slice(1)}`,
    declarations: join(root, types),
  }));

/** Without those that it inherits from another package, or from a type that is exported and so listed itself. */
function membersOf(checker, symbol, exported) {
  if (symbol.flags & SymbolFlags.Namespace) return checker.getExportsOfModule(symbol).map(({ name }) => name);
  if (!(symbol.flags & (SymbolFlags.Class | SymbolFlags.Interface))) return [];
  const isListedElsewhere = (member) =>
    exported.some((other) => other !== symbol && other === member.getParent());
  const namesIn = (type) =>
    checker
      .getPropertiesOfType(type)
      .filter((member) => !/^__[#@]|^#/.test(member.name) && !isListedElsewhere(member))
      .filter(({ declarations }) => declarations.some(({ path }) => !path.includes("/node_modules/")))
      .map(({ name }) => name);
  const statics = symbol.flags & SymbolFlags.Class ? namesIn(checker.getTypeOfSymbol(symbol)) : [];
  return [...namesIn(checker.getDeclaredTypeOfSymbol(symbol)), ...statics];
}

/** For each entry point, the exported names with their members, as the built declarations have them. */
const declared = withProgram(
  entries.map(({ declarations }) => declarations),
  { strict: true, skipLibCheck: true },
  (program) => {
    const { checker } = program.getProject();
    const resolve = (symbol) =>
      symbol.flags & SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
    const exportsOf = (file) => {
      const symbols = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)));
      const targets = symbols.map(resolve);
      return symbols.map(({ name }, index) => [name, membersOf(checker, targets[index], targets).sort()]);
    };
    return new Map(entries.map(({ entry, declarations }) => [entry, new Map(exportsOf(declarations))]));
  },
);

/** What Node itself finds there. */
function valuesOf(entry) {
  const script = `console.log(JSON.stringify(Object.keys(await import("${entry}"))))`;
  return JSON.parse(execFileSync(process.execPath, ["--input-type=module", "--eval", script], { cwd: root }));
}

test("the built package exports what public-names.txt lists, and nothing else", async () => {
  const lines = [];
  for (const { entry } of entries) {
    const values = valuesOf(entry);
    const names = declared.get(entry);
    lines.push(`# ${entry}`);
    for (const name of [...new Set([...values, ...names.keys()])].sort()) {
      const kind = values.includes(name) ? (names.has(name) ? "value" : "undeclared") : "type";
      lines.push(`${kind} ${name}`, ...(names.get(name) ?? []).map((member) => `  ${name}.${member}`));
    }
  }
  // Whatever is listed is kept for ever. To add a name, run this file with --update.
  await expect(`${lines.join("\n")}\n`).toMatchFileSnapshot("public-names.txt");
});

describe.each(entries)("docs/api.md on $entry", ({ entry }) => {
  const section = read("docs/api.md")
    .split(/^## /m)
    .find((text) => text.startsWith(`\`${entry}\`\n`));
  /** A row is about the names that start the code spans of its first cell. */
  const rows = (section?.match(/^\| `.*/gm) ?? []).map((text) => ({
    text,
    names: [...text.split(" | ")[0].matchAll(/`(?:new )?(\w+)[^`]*`/g)].map(([, name]) => name),
  }));

  test("has a row for each name, and for no other", () => {
    expect(new Set(rows.flatMap(({ names }) => names))).toEqual(new Set(declared.get(entry).keys()));
  });

  test("names each member in those rows", () => {
    const missing = [...declared.get(entry)].flatMap(([name, members]) => {
      const words = rows.filter(({ names }) => names.includes(name)).flatMap(({ text }) => wordsOfCode(text));
      return members.filter((member) => !words.includes(member)).map((member) => `${name}.${member}`);
    });
    expect(missing).toEqual([]);
  });
});

const wordsOfCode = (text) => text.match(/`[^`]+`/g).flatMap((code) => code.match(/rxxxt:\w+|\w+/g) ?? []);
