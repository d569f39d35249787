/** Writes the API reference from the built declarations, so that it has their types and doc comments. */
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join, relative } from "node:path";
import { SyntaxKind } from "typescript/ast";
import { SymbolFlags } from "typescript/sync";
import { withProgram } from "./compiler.js";
import { root } from "./shell.js";

/** A name belongs to the first topic that matches the path of its declaration. Each topic links to its guides. */
const TOPICS = [
  ["App", /^server\/(app|session)\/|page-builder|^shared\/protocol/, "app", "limits"],
  ["Browser state", /^server\/view\/browser-state/, "browser-state"],
  ["Events", /^server\/(view\/event-types|component\/event-handler)/, "events"],
  ["Elements", /^server\/view\//, "elements"],
  ["State", /^server\/(token|state)\/|^server\/component\/(fields|keyed-state)/, "state"],
  ["Context", /^server\/component\/(context|flashes|host)/, "context", "navigation"],
  ["Components", /^server\/component\//, "components", "slow-data"],
  ["Routing", /^server\/routing\//, "routing"],
  ["Forms and uploads", /^server\/forms\//, "forms", "uploads"],
  ["Stores", /^server\/store\//, "stores"],
  ["Authentication", /^server\/http\/(auth|cookie-sessions|dependency)/, "authentication"],
  ["Operations", /^server\/http\/(config|health|metrics)/, "operations"],
  ["Middleware", /^server\/http\/(client-info|compress|cors|hosts|rate-limit|request-log)/, "middleware"],
  ["HTTP routes", /^server\/(http|transport)\//, "http"],
  ["Redis", /^server\/redis\//, "redis"],
  ["Testing", /^server\/testing\//, "testing"],
  ["Browser", /^client\//, "browser"],
  ["Other", /./],
];

/** These entry points do something that their names do not show. */
const INTRODUCTIONS = {
  "rxxxt/jsx-runtime": "Compiled JSX imports these names.",
  "rxxxt/jsx-dev-runtime": "JSX that is compiled for development imports these names.",
  "rxxxt/client": 'This has types only. `import type {} from "rxxxt/client"` declares the global `rxxxt`.',
  "rxxxt/testing/register":
    "This exports nothing. It lets `node:test` load [CSS and image imports](testing.md#css-and-image-imports).",
  "rxxxt/assets":
    "This exports nothing. It declares the types of [CSS and image imports](cli.md#importing-css-and-images).",
};

/** A type that is not exported is shown with its user, unless it is longer than this. A base type is always shown. */
const MAX_HELPER_LINES = 30;
const CUT = "\n// cut here\n";

const read = (path) => readFileSync(join(root, path), "utf8");

/** Lists each entry point of the package that has declarations. */
export const entryPoints = () =>
  Object.entries(JSON.parse(read("package.json")).exports)
    .filter(([, { types }]) => types)
    .map(([path, { types }]) => ({ entry: `rxxxt${path.slice(1)}`, declarations: join(root, types) }));

export function apiReference() {
  const entries = entryPoints();
  const sections = withProgram(
    entries.map(({ declarations }) => declarations),
    { strict: true, skipLibCheck: true },
    (program) => readEntries(program, entries),
  );
  formatCode(sections.flatMap(({ items }) => items).filter(({ code }) => code));
  const blocks = [
    "# API reference",
    "Every name that the package exports, with its type. `npm run docs:api` generates this page from the declarations.",
    entries.map(({ entry }) => `- [\`${entry}\`](#${entry.replaceAll("/", "")})`).join("\n"),
    ...sections.flatMap(writeSection),
  ];
  return format(blocks.join("\n\n"), "docs/api.md");
}

function readEntries(program, entries) {
  const { checker } = program.getProject();
  const resolve = (symbol) => (symbol.flags & SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol);
  const isRenamed = (symbol) => symbol.name !== resolve(symbol).name;
  const nodesOf = (symbol) => symbol.declarations.map((handle) => handle.resolve());
  const modules = entries.map(({ entry, declarations }) => {
    const file = program.getSourceFile(declarations);
    const symbol = checker.getSymbolAtLocation(file);
    return { entry, symbols: symbol ? checker.getExportsOfModule(symbol) : [] };
  });
  const exported = new Set(modules.flatMap(({ symbols }) => symbols.map(resolve)));
  const listed = new Map();
  const shownHelpers = new Set();

  /** Returns the code of the package's own unexported types that these nodes name. */
  function helpersOf(nodes, onlyBases) {
    const found = [];
    const visit = (node) => {
      const isBase = node.kind === SyntaxKind.ExpressionWithTypeArguments;
      const name = isBase
        ? node.expression
        : !onlyBases && node.kind === SyntaxKind.TypeReference && node.typeName;
      const named = name && checker.getSymbolAtLocation(name);
      const symbol = named && resolve(named);
      if (symbol && !exported.has(symbol) && !shownHelpers.has(symbol)) {
        const own = nodesOf(symbol).filter((one) => one.parent.kind === SyntaxKind.SourceFile && pathOf(one));
        const code = own.map((one) => `${commentOf(one)}\n${codeOf(one)}`.trim()).join("\n");
        if (code && (isBase || code.split("\n").length <= MAX_HELPER_LINES)) {
          shownHelpers.add(symbol);
          found.push(code, ...helpersOf(own, true));
        }
      }
      node.forEachChild(visit);
    };
    nodes.forEach(visit);
    return found;
  }

  function readItem(entry, alias) {
    const symbol = resolve(alias);
    const nodes = nodesOf(symbol).map(statementOf);
    const item = {
      name: alias.name,
      topic: TOPICS.find(([, pattern]) => pattern.test(pathOf(nodes[0]) ?? "?")),
    };
    if (listed.has(symbol)) return { ...item, text: `The same as ${listed.get(symbol)}.` };
    listed.set(symbol, `\`${alias.name}\` of \`${entry}\``);
    const [text, ...examples] = textOf(commentOf(nodes[0])).split(/^@example\s*/m);
    // The comment of each further overload stays beside it.
    const own = nodes.map((node, index) => `${index > 0 ? commentOf(node) : ""}\n${codeOf(node)}`.trim());
    const helpers = helpersOf(nodes, false);
    const code = own.join("\n") + (helpers.length > 0 ? `\n\n// Not exported:\n${helpers.join("\n")}` : "");
    return { ...item, text, code, examples };
  }

  return modules.map(({ entry, symbols }) => ({
    entry,
    // A name that is an alias of another comes last, and refers to it.
    items: symbols
      .toSorted((one, other) => isRenamed(one) - isRenamed(other) || byName(one, other))
      .map((alias) => readItem(entry, alias))
      .sort(byName),
  }));
}

const byName = (one, other) => one.name.localeCompare(other.name, "en", { caseFirst: "lower" });

const statementOf = (node) => (node.parent.kind === SyntaxKind.SourceFile ? node : statementOf(node.parent));

/** Returns undefined for a node of another package. */
function pathOf(node) {
  const path = relative(join(root, "dist"), node.getSourceFile().fileName).replaceAll("\\", "/");
  return path.startsWith("..") ? undefined : path;
}

const commentOf = (node) =>
  node
    .getFullText()
    .slice(0, -node.getText().length)
    .match(/\/\*\*.*?\*\//gs)
    ?.at(-1) ?? "";

const textOf = (comment) =>
  comment
    .slice(3, -2)
    .replace(/^ *\* ?/gm, "")
    .trim();

const codeOf = (node) =>
  node
    .getText()
    .replace(/^(export )?(declare )?/, "")
    .replace(/^ *#private;\n/m, "")
    .replace(/import\("\.[^"]*"\)\./g, "");

const BIOME = join(root, "node_modules/@biomejs/biome/bin/biome");

const format = (input, name) =>
  execFileSync(process.execPath, [BIOME, "format", `--stdin-file-path=${name}`], {
    cwd: root,
    input,
    encoding: "utf8",
  });

/** One run of Biome formats all the code, since the compiler does not wrap long lines. */
function formatCode(items) {
  const output = format(items.map(({ code }) => code).join(CUT), "api.d.ts");
  for (const [index, code] of output.split(CUT).entries()) items[index].code = code.trim();
}

function writeSection({ entry, items }) {
  const topics = TOPICS.filter((topic) => items.some((item) => item.topic === topic));
  const blocks = topics.flatMap((topic) => {
    const [title, , ...guides] = topic;
    const links = guides.map((name) => `[${/^# (.*)/.exec(read(`docs/${name}.md`))[1]}](${name}.md)`);
    return [
      topics.length > 1 && `### ${title}`,
      links.length > 0 && `Guide: ${links.join(", ")}.`,
      ...items
        .filter((item) => item.topic === topic)
        .flatMap(({ name, text, code, examples = [] }) => [
          `${topics.length > 1 ? "####" : "###"} \`${name}\``,
          text.trim(),
          code && `\`\`\`ts declaration\n${code}\n\`\`\``,
          ...examples.map((example) => example.trim()),
        ]),
    ];
  });
  return [`## \`${entry}\``, INTRODUCTIONS[entry], ...blocks].filter(Boolean);
}
