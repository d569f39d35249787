import { execFile } from "node:child_process";
import { cpSync, existsSync, mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { root } from "../../scripts/shell.js";

// `npm test` exports settings that point at the checkout, and so does a git hook that runs it.
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^(npm_(config_local_prefix|package_)|GIT_)/.test(name)),
);

env.RXXXT_TEST_TIMEOUT = "60000";
// The installs that a Dockerfile runs use the cache too.
Object.assign(env, {
  npm_config_prefer_offline: "true",
  npm_config_audit: "false",
  npm_config_fund: "false",
});

export const run = async (cwd, command, ...args) =>
  (await promisify(execFile)(command, args, { cwd, env })).stdout;

/** Packing runs `prepare`, which would delete the dist/ that other tests are using. */
async function copyWorkingTree(copy) {
  const listed = await run(root, "git", "ls-files", "-z", "--cached", "--others", "--exclude-standard");
  for (const file of listed.split("\0"))
    if (file && existsSync(join(root, file))) cpSync(join(root, file), join(copy, file));
}

/** Each makes a copy of the working tree into something that `npm install` takes. */
export const SOURCES = {
  async "npm pack"(copy) {
    symlinkSync(join(root, "node_modules"), join(copy, "node_modules"));
    const printed = await run(copy, "npm", "pack", "--silent");
    return join(copy, printed.trim().split("\n").at(-1));
  },
  async "a git URL"(copy) {
    const settings = ["user.name=Test", "user.email=test@example.com", "commit.gpgsign=false"];
    await run(copy, "git", "init", "--quiet");
    await run(copy, "git", "add", "--all");
    await run(copy, "git", ...settings.flatMap((setting) => ["-c", setting]), "commit", "-qm", "Copy");
    return `git+${pathToFileURL(copy)}`;
  },
};

/** Makes a user's project inside `folder`, with rxxxt as its only dependency, and returns its path and what was installed. */
export async function installConsumer(folder, source) {
  const [copy, project] = [join(folder, "copy"), join(folder, "project")];
  mkdirSync(copy);
  await copyWorkingTree(copy);
  cpSync(join(root, "test/fixtures/consumer"), project, { recursive: true });
  writeFileSync(join(project, "package.json"), JSON.stringify({ private: true, type: "module" }));
  const spec = await SOURCES[source](copy);
  await install(project, spec);
  return { project, spec };
}

export const install = (project, ...specs) => run(project, "npm", "install", ...specs);

/** Compiles the project to out/ with the README's settings and those given. Returns the errors. */
export async function compile(project, files, options) {
  const compilerOptions = {
    target: "es2023",
    module: "nodenext",
    jsx: "react-jsx",
    jsxImportSource: "rxxxt",
    strict: true,
    outDir: "out",
    ...options,
  };
  writeFileSync(join(project, "tsconfig.json"), JSON.stringify({ compilerOptions, files }));
  const tsc = join(root, "node_modules/typescript/bin/tsc");
  const output = await run(project, process.execPath, tsc, "--pretty", "false").catch(
    ({ stdout, message }) => stdout || message,
  );
  return output.split(/\n(?! )/).filter(Boolean);
}

export const runNode = (project, ...args) => run(project, process.execPath, ...args);
