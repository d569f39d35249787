import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { expect, onTestFinished } from "vitest";
import { root } from "../../scripts/shell.js";
import { freePort } from "./free-port.js";

const BUILT_COMMAND = join(root, "dist/server/cli/main.js");

/** A folder outside the checkout with these files, until the test ends. */
export function makeProject(files = {}) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "rxxxt-cli-")));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  const project = projectAt(folder);
  for (const [name, text] of Object.entries(files)) project.write(name, text);
  return project;
}

export function projectAt(folder, command = BUILT_COMMAND) {
  const read = (name) => readFileSync(join(folder, name), "utf8");
  function write(name, text) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
  function edit(name, from, to) {
    expect(read(name)).toContain(from);
    write(
      name,
      read(name).replace(from, () => to),
    );
  }

  /** Runs the command in a process group of its own, as a terminal does. */
  function start(args, env = {}) {
    const child = spawn(process.execPath, [command, ...args], {
      cwd: folder,
      env: { ...process.env, ...env },
      detached: true,
    });
    let output = "";
    for (const stream of [child.stdout, child.stderr]) stream.on("data", (chunk) => (output += chunk));
    // "close" waits for every process that shares its output.
    const ended = once(child, "close").then(([code]) => ({ code, output }));
    onTestFinished(async () => {
      child.kill();
      await ended;
    });
    return { child, ended, expectOutput: () => expect.poll(() => output) };
  }

  /** `rxxxt dev`, once it listens. The entry finds its port in PORT. */
  async function dev(entry = "main.tsx") {
    const port = await freePort();
    const running = start(["dev", entry], { PORT: port });
    await running.expectOutput().toContain(`Listening at http://127.0.0.1:${port}`);
    return { ...running, url: `http://127.0.0.1:${port}` };
  }

  return { folder, read, write, edit, start, dev, run: (...args) => start(args).ended };
}

/** An entry around `Root`, which `body` declares. */
export const entryWith = (body, options = "{}", setUp = "") => `import * as rxxxt from "rxxxt";
const { App, Component, PageBuilder, localState, globalState, contextState } = rxxxt;
${body}
const app = new App(Root, ${options});
${setUp}
await app.listen(Number(process.env.PORT));
`;

export const COUNTER = `class Counter extends Component {
  count = localState(0);
  render() {
    return <button onclick={() => this.count++}>Count: {this.count}</button>;
  }
}`;
