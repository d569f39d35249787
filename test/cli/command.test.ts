import { cpSync, existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { root } from "../../scripts/shell.js";
import { COUNTER, entryWith, makeProject, projectAt } from "../support/command.js";
import { serve } from "../support/serve.js";

test("--help names every command and option, and --version the version", async () => {
  const { run } = makeProject();
  const help = await run("--help");
  expect(help).toEqual({
    code: 0,
    output: expect.stringMatching(/new <folder>.*dev <entry>.*build <entry>.*--out.*--external/s),
  });
  expect([await run(), await run("dev", "-h")]).toEqual([help, help]);
  expect((await run("--version")).output).toMatch(/^\d+\.\d+\.\d+\n$/);
});

test.for([
  ["serve", 'There is no command "serve". There are: new, dev, build.'],
  ["dev", '"dev" takes an entry, as in: rxxxt dev src/main.ts'],
  ["dev gone.tsx", "The entry gone.tsx does not exist. Name the file that starts your app."],
  ["build src", "The entry src is a folder. Name the file that starts your app."],
  ["dev src/a.ts --out x", '"dev" has no option --out.'],
  ["build src/a.ts --fast", "Unknown option '--fast'. See rxxxt --help."],
  [
    "build src/a.ts --out src",
    "src holds files that are not from rxxxt build. Remove it, or choose another with --out.",
  ],
  [
    "build src/a.ts --out public/x",
    "public/x is in public/, where anyone could read the server's code. Choose another with --out.",
  ],
  ["new src", "src exists, and is not an empty folder. Choose another name."],
])("rxxxt %s gets one clear line, and changes nothing", async ([line, message]) => {
  const { run, folder } = makeProject({ "src/a.ts": "" });
  expect(await run(...line.split(" "))).toEqual({ code: 1, output: `rxxxt: ${message}\n` });
  expect(readdirSync(folder, { recursive: true })).toEqual(["src", "src/a.ts"]);
});

test("a port in use gets one clear line", async () => {
  const { port } = await serve(() => "Taken");
  const { start } = makeProject({ "main.tsx": entryWith("const Root = () => null;") });
  expect(await start(["dev", "main.tsx"], { PORT: port }).ended).toEqual({
    code: 1,
    output: `rxxxt: Port ${port} is in use. Stop what uses it, or choose another.\n`,
  });
});

test("Ctrl+C closes the app in order, and leaves no process and no bundle", async () => {
  const project = makeProject({
    "main.tsx": entryWith(
      `${COUNTER} const Root = Counter;`,
      "{}",
      'app.onClose(() => console.log("Closed"));',
    ),
  });
  const { child, ended, url } = await project.dev();
  process.kill(-child.pid, "SIGINT");
  expect(await ended).toEqual({ code: 0, output: `rxxxt: Listening at ${url}\nClosed\n` });
  expect(readdirSync(join(project.folder, "node_modules/.cache/rxxxt"))).toEqual(["secret"]);
});

test("the app ends with a command that is killed", async () => {
  const { child, ended, url } = await makeProject({
    "main.tsx": entryWith("const Root = () => null;"),
  }).dev();
  child.kill("SIGKILL");
  await ended;
  await expect(fetch(url)).rejects.toThrow();
});

test("dev runs an entry as node would: its own server, its packages, and the files beside it", async () => {
  const project = makeProject({
    "package.json": "{}",
    "node_modules/greeting/index.js":
      'exports.greeting = require("fs").readFileSync(__dirname + "/word.txt", "utf8");',
    "node_modules/greeting/word.txt": "Hello",
    "src/name.txt": "Ada",
    "src/main.js": `import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { greeting } from "greeting";
import { App } from "rxxxt";
const name = readFileSync(new URL("name.txt", import.meta.url), "utf8");
const app = new App(() => greeting + ", " + name);
const server = createServer(app.handler).listen(Number(process.env.PORT), "127.0.0.1");
app.attach(server);`,
  });
  const { url } = await project.dev("src/main.js");
  expect(await (await fetch(url)).text()).toContain("Hello, Ada");
});

test("new asks a registry for rxxxt only if rxxxt came from one", async () => {
  const { folder, read } = makeProject({ "package.json": '{ "dependencies": { "rxxxt": "^0.1.0" } }' });
  for (const name of ["package.json", "dist/template", "dist/server/cli"])
    cpSync(join(root, name), join(folder, "node_modules/rxxxt", name), { recursive: true });
  await projectAt(folder, "node_modules/rxxxt/dist/server/cli/main.js").run("new", "My App");
  expect(JSON.parse(read("My App/package.json"))).toMatchObject({
    name: "my-app",
    dependencies: { rxxxt: expect.stringMatching(/^\^\d/) },
  });
  expect([existsSync(join(folder, "My App/vendor")), read("My App/.gitignore")]).toEqual([
    false,
    "node_modules/\ndist/\n.env\n",
  ]);
});
