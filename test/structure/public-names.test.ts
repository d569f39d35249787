import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";

import { SymbolFlags } from "typescript/sync";
import { expect, test } from "vitest";
import { apiReference, entryPoints } from "../../scripts/api-reference.js";
import { withProgram } from "../../scripts/compiler.js";
import { root } from "../../scripts/shell.js";

const read = (path) => readFileSync(join(root, path), "utf8");

// These two entries have effects alone, and export no names.
const entries = entryPoints().filter(
  ({ entry }) => !["rxxxt/assets", "rxxxt/testing/register"].includes(entry),
);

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

test("docs/api.md is up to date", () => {
  expect(read("docs/api.md"), "Run: npm run docs:api").toBe(apiReference());
});

test.each(entries)(
  "the API reference has each name of $entry with its members, and no other",
  ({ entry }) => {
    const sections = apiSections();
    const names = declared.get(entry);
    expect(new Set(sections.get(entry).keys())).toEqual(new Set(names.keys()));
    const missing = [...names].flatMap(([name, members]) => {
      const text = sections.get(entry).get(name);
      if (text.includes("The same as `")) return [];
      return members.filter((member) => !text.includes(member)).map((member) => `${name}.${member}`);
    });
    expect(missing).toEqual([]);
  },
);

/** Maps each entry point to its names, and each name to its text. */
function apiSections() {
  const split = (text, heading) => {
    const parts = text.split(heading).slice(1);
    return parts.flatMap((part, index) => (index % 2 === 0 ? [[part, parts[index + 1]]] : []));
  };
  return new Map(
    split(read("docs/api.md"), /^## `(.+)`$/m).map(([entry, text]) => [
      entry,
      new Map(split(text, /^###+ `(.+)`$/m)),
    ]),
  );
}
