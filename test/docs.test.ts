import { spawnSync } from "node:child_process";
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import * as rxxxt from "rxxxt";
import { SymbolFlags } from "typescript/sync";
import { expect, onTestFinished, test } from "vitest";
import { withProgram } from "../scripts/compiler.js";
import { root } from "../scripts/shell.js";

const manual = readdirSync(join(root, "docs"))
  .filter((name) => name.endsWith(".md"))
  .map((name) => `docs/${name}`);
const pages = ["README.md", ...manual].map((path) => ({
  path,
  text: readFileSync(join(root, path), "utf8"),
}));

const FENCED_BLOCK = /^ *```(\w*).*\n([\s\S]*?)^ *```$/gm;

/** Each block keeps its line numbers, so that an error points into the page. */
function modulesIn({ path, text }) {
  return (
    [...text.matchAll(FENCED_BLOCK)]
      .filter(([, language]) => /^(tsx?|typescript)$/.test(language))
      // The API reference quotes these from the declarations, which the build has checked.
      .filter(([block]) => !block.startsWith("```ts declaration\n"))
      .map(({ 0: block, 1: language, 2: code, index }) => {
        const line = text.slice(0, index).split("\n").length;
        // Blocks with a title are files of one project, and may import each other.
        const name = /^.*title=".*?([^/"]+)"/.exec(block)?.[1];
        const file = name ?? `${path}.${line}.${language === "tsx" ? "tsx" : "ts"}`;
        return { file, code: "\n".repeat(line) + code };
      })
  );
}

function typeErrorsIn(modules) {
  // Inside the project, where its dependencies resolve.
  mkdirSync(join(root, "build"), { recursive: true });
  const folder = mkdtempSync(join(root, "build/docs-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  mkdirSync(join(folder, "docs"));
  for (const { file, code } of modules) writeFileSync(join(folder, file), code);
  const config = {
    extends: "../../tsconfig.json",
    compilerOptions: { noUnusedLocals: false },
    include: [...modules.map(({ file }) => file), "../../server/cli/assets.d.ts"],
  };
  writeFileSync(join(folder, "tsconfig.json"), JSON.stringify(config));
  const tsc = join(root, "node_modules/typescript/bin/tsc");
  const { stdout, stderr } = spawnSync(process.execPath, [tsc, "--pretty", "false"], { cwd: folder });
  return `${stdout}${stderr}`.split(/\n(?! )/).filter(Boolean);
}

test("every ts and tsx block type-checks as a module of its own", () => {
  // Its error shows that blocks are found, and that the compiler got as far as types.
  const wrong = { path: "wrong.md", text: "Text\n\n```tsx\n<a href={7} />;\n```\n" };
  expect(typeErrorsIn([...pages, wrong].flatMap(modulesIn))).toEqual([
    expect.stringMatching(/^wrong\.md\.3\.tsx\(4,4\): error TS2322/),
  ]);
});

/** Returns the `@example` tags that an editor shows for each value of the root export, as a page of its own. */
function examplePages() {
  const entry = join(root, "dist/server/index.d.ts");
  return withProgram([entry], { skipLibCheck: true }, (program) => {
    const { checker } = program.getProject();
    const symbols = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(entry)));
    return Object.keys(rxxxt).map((name) => {
      const symbol = symbols.find((symbol) => symbol.name === name);
      const target = symbol.flags & SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
      const examples = checker.getJsDocTagsOfSymbol(target).filter((tag) => tag.name === "example");
      return { path: name, text: examples.map(({ text }) => text).join("\n") };
    });
  });
}

test("each value of the root export has an @example, which type-checks as a module of its own", () => {
  const examples = examplePages();
  expect.soft(examples.filter((page) => modulesIn(page).length === 0).map(({ path }) => path)).toEqual([]);
  expect(typeErrorsIn(examples.flatMap(modulesIn))).toEqual([]);
});

const anchorsIn = (text) =>
  [...text.replace(FENCED_BLOCK, "").matchAll(/^#+ (.*)$/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );

test("every link inside the project leads to a file, and to a heading that it has", () => {
  const broken = pages.flatMap(({ path, text }) =>
    [...text.replace(FENCED_BLOCK, "").matchAll(/\]\((?!\w+:)([^)#]*)(?:#([^)]*))?\)/g)]
      .filter(([, file, anchor]) => {
        const target = join(root, file ? join(dirname(path), file) : path);
        return !existsSync(target) || (anchor && !anchorsIn(readFileSync(target, "utf8")).includes(anchor));
      })
      .map(([link]) => `${path}: ${link}`),
  );
  expect(broken).toEqual([]);
});

test("every file of the project that the manual names is there", () => {
  const missing = pages.flatMap(({ path, text }) =>
    [
      ...text.matchAll(
        /[` ]((?:client|shared|server|scripts|test|examples|bench|template)\/[\w./-]*)(?=[`\n])/g,
      ),
    ]
      .filter(([, file]) => !existsSync(join(root, file)))
      .map(([, file]) => `${path}: ${file}`),
  );
  expect(missing).toEqual([]);
});

test("the README links to every page of the manual", () => {
  expect(manual.filter((path) => !pages[0].text.includes(`](${path})`))).toEqual([]);
});
