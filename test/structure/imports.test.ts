import { readdirSync, readFileSync } from "node:fs";
import { join, posix } from "node:path";
import { SyntaxKind } from "typescript/ast";
import { expect, test } from "vitest";
import { withProgram } from "../../scripts/compiler.js";
import { root } from "../../scripts/shell.js";

const architecture = readFileSync(join(root, "docs/architecture.md"), "utf8");
const manifest = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));

/** The table in docs/architecture.md is the rule: each may import from those before it. */
const SERVER_FOLDERS = [...architecture.matchAll(/^\| `(server\/[\w/]+\/)`/gm)].map(([, folder]) => folder);

const files = ["shared", "client", "server"].flatMap((folder) =>
  readdirSync(join(root, folder), { recursive: true })
    .filter((name) => name.endsWith(".ts"))
    .map((name) => `${folder}/${name.replaceAll("\\", "/")}`),
);

function isTypeOnly({ parent }) {
  if (parent.kind === SyntaxKind.LiteralType) return true;
  return Boolean(parent.isTypeOnly) || parent.importClause?.phaseModifier === SyntaxKind.TypeKeyword;
}

/** `to` is a file of the project, or the specifier as it is written. */
const imports = withProgram(
  files.map((file) => join(root, file)),
  { noResolve: true, noLib: true },
  (program) =>
    files.flatMap((from) =>
      program.getSourceFile(join(root, from)).imports.map((specifier) => {
        const isFile = specifier.text.startsWith(".");
        const to = isFile ? posix.join(from, "..", specifier.text).replace(/\.js$/, ".ts") : specifier.text;
        return { from, to, isFile, isValue: !isTypeOnly(specifier) };
      }),
    ),
);

const importsThat = (isWrong) => imports.filter(isWrong).map(({ from, to }) => `${from} → ${to}`);

/** -1 for a file outside the table. The root entry stands right above the folder of `App`. */
function rankOf(file) {
  if (file === "server/index.ts") return SERVER_FOLDERS.indexOf("server/app/") + 0.5;
  return SERVER_FOLDERS.findLastIndex((folder) => file.startsWith(folder));
}

function cyclesIn(edges) {
  const cycles = [];
  const finished = new Set();
  const visit = (file, way) => {
    if (way.includes(file)) cycles.push([...way.slice(way.indexOf(file)), file].join(" → "));
    else if (!finished.has(file)) {
      for (const { from, to } of edges) if (from === file) visit(to, [...way, file]);
      finished.add(file);
    }
  };
  for (const { from } of edges) visit(from, []);
  return cycles;
}

test("shared/ imports nothing but itself", () => {
  expect(importsThat(({ from, to }) => from.startsWith("shared/") && !to.startsWith("shared/"))).toEqual([]);
});

test("client/ imports itself, shared/ and morphdom", () => {
  const allowed = /^(client\/|shared\/|morphdom$)/;
  expect(importsThat(({ from, to }) => from.startsWith("client/") && !allowed.test(to))).toEqual([]);
});

test("nothing that production serves imports client/dev/", () => {
  const isDev = (file) => file.startsWith("client/dev/");
  expect(importsThat(({ from, to }) => isDev(to) && !isDev(from))).toEqual([]);
});

test("every server file is in a folder of the architecture's table", () => {
  expect(files.filter((file) => file.startsWith("server/") && rankOf(file) < 0)).toEqual([]);
});

test("a server folder imports shared/, itself and the folders before it, also for types", () => {
  const isAllowed = (from, to) => to.startsWith("shared/") || (rankOf(to) >= 0 && rankOf(to) <= rankOf(from));
  expect(
    importsThat(({ from, to, isFile }) => isFile && from.startsWith("server/") && !isAllowed(from, to)),
  ).toEqual([]);
});

test("imports of values form no cycle between files", () => {
  expect(cyclesIn(imports.filter(({ isFile, isValue }) => isFile && isValue))).toEqual([]);
});

test("the search for cycles finds one", () => {
  const edges = ["ab", "bc", "cb"].map(([from, to]) => ({ from, to }));
  expect(cyclesIn(edges)).toEqual(["b → c → b"]);
});

test("the packages that the server imports are those that are installed with it", () => {
  const imported = imports
    .filter(({ from, to, isFile }) => from.startsWith("server/") && !isFile && !/^(node:|#)/.test(to))
    .map(({ to }) => /^(@[^/]+\/)?[^/]+/.exec(to)[0]);
  const installed = Object.keys({
    ...manifest.dependencies,
    ...manifest.optionalDependencies,
    ...manifest.peerDependencies,
  });
  expect(new Set(imported)).toEqual(new Set(installed.filter((name) => !name.startsWith("@types/"))));
});

test("only the command, the compiler and rxxxt/testing import an optional dependency", () => {
  const isOptional = (to) => /^(@[^/]+\/)?[^/]+/.exec(to)[0] in manifest.optionalDependencies;
  const isTool = (from) => /^server\/(testing|compiler|cli(?!\/served))\//.test(from);
  expect(importsThat(({ from, to }) => isOptional(to) && !isTool(from))).toEqual([]);
});

test("the architecture gives a reason for each dependency, and for no other", () => {
  const tables = architecture.slice(architecture.indexOf("## Dependencies"));
  const explained = [...tables.matchAll(/^\|[^|]+/gm)].flatMap(
    ([cell]) => cell.match(/(?<=`)[^`\s,]+(?=`)/g) ?? [],
  );
  const listed = Object.keys({
    ...manifest.dependencies,
    ...manifest.optionalDependencies,
    ...manifest.peerDependencies,
    ...manifest.devDependencies,
  });
  const withoutTypes = (names) => new Set(names.filter((name) => !name.startsWith("@types/")));
  expect(withoutTypes(explained)).toEqual(withoutTypes(listed));
});
