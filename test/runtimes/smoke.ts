import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { promisify } from "node:util";
import { describe, expect, onTestFinished, test } from "vitest";
import { expectText, open } from "../support/browser.js";
import { freePort } from "../support/free-port.js";
import { send } from "../support/http.js";
import { connectTo } from "../support/live-page.js";
import { SECRET, TRANSPORTS } from "../support/serve.js";
import { temporaryFolder } from "../support/temporary-folder.js";

const installed = (path) => resolve("scripts/runtimes/node_modules", path);

const BUN_ARGUMENTS = [["--no-install"], ["test", "--timeout", "50000"]];

/** Each has its program, the arguments that run a file, and those that run a test. */
const RUNTIMES = {
  Bun: [installed("bun/bin/bun.exe"), ...BUN_ARGUMENTS],
  "Bun 1.3": [installed("bun-1.3/bin/bun.exe"), ...BUN_ARGUMENTS],
  Deno: [installed("deno/deno"), ["run", "--allow-all"], ["test", "--allow-all", "--no-check"]],
  "the newest Node": [process.env.NEWEST_NODE_PATH, [], ["--test"]],
};

const ENV = {
  ...process.env,
  JWT_SECRET: SECRET,
  DENO_NO_UPDATE_CHECK: "1",
  DO_NOT_TRACK: "1",
  NO_COLOR: "1",
};
// The programs are not part of this test run.
delete ENV.VITEST;

/** Makes a project that uses the built package. */
function createProject() {
  const cwd = temporaryFolder();
  cpSync("test/runtimes/app", cwd, { recursive: true });
  writeFileSync(join(cwd, "package.json"), JSON.stringify({ type: "module", dependencies: { rxxxt: "*" } }));
  mkdirSync(join(cwd, "node_modules"));
  symlinkSync(resolve("."), join(cwd, "node_modules/rxxxt"));
  return cwd;
}

describe.each(Object.entries(RUNTIMES))("on %s", (_, [program, runArguments, testArguments]) => {
  /** Resolves with a function that closes the app, and expects its process to end well and silently. */
  async function start(cwd, file, env) {
    const child = spawn(program, [...runArguments, file], { cwd, env: { ...ENV, ...env } });
    const exited = once(child, "close");
    onTestFinished(() => void child.kill("SIGKILL"));
    let output = "";
    for (const stream of [child.stdout, child.stderr]) stream.on("data", (chunk) => (output += chunk));
    await expect.poll(() => output).toContain("listening");
    output = "";
    return async () => {
      child.kill("SIGTERM");
      expect([await exited, output]).toEqual([[0, null], ""]);
    };
  }

  test.each(TRANSPORTS)(
    "a page clicks, gets a push, uploads and outlives a restart over %s",
    async (TRANSPORT) => {
      const [cwd, PORT] = [createProject(), await freePort()];
      const url = `http://127.0.0.1:${PORT}`;
      const isLive = TRANSPORT === "websocket";
      const closeFirst = await start(cwd, "server.js", { PORT, TRANSPORT });
      const page = await open(url);
      await expectText(page, "#live").toBe(String(isLive));
      await page.click("#count");
      await expectText(page, "#count").toBe("Count 1");

      const headers = { connection: "upgrade", upgrade: "h2c" };
      expect((await send(PORT, "/news", { method: "POST", headers, body: "pushed" })).text).toBe("sent");
      if (isLive) await expectText(page, "#news").toBe("pushed");

      const buffer = Buffer.alloc(3_000_000, "x");
      await page.setInputFiles("input[type=file]", { name: "a.txt", mimeType: "text/plain", buffer });
      await page.click("#save");
      await expectText(page, "#uploaded").toBe("a.txt: 3000000");

      await closeFirst();
      const closeSecond = await start(cwd, "server.js", { PORT, TRANSPORT });
      await page.click("#count");
      await expectText(page, "#count").toBe("Count 2");
      await expectText(page, "#live").toBe(String(isLive));
      await closeSecond();
    },
  );

  test("a route takes a large form, and a socket keeps its limits", async () => {
    const [cwd, PORT] = [createProject(), await freePort()];
    const url = `http://127.0.0.1:${PORT}`;
    const close = await start(cwd, "server.js", { PORT });
    const body = new FormData();
    body.append("first", new File(["other"], "a.txt"));
    body.append("file", new File(["start", Buffer.alloc(3_000_000), "end"], "b.txt"));
    expect(await (await fetch(`${url}/form`, { method: "POST", body })).text()).toBe("start…end");

    const page = await connectTo(url);
    // These pass the rate limit, so the server stops reading for a while.
    for (let count = 0; count < 12; count++) page.send({ type: "events", seen: 0, events: [] });
    await page.click("count");
    expect(await page.text("count")).toBe("Count 1");
    page.send("x".repeat(2 ** 23));
    expect(await page.closed).toMatchObject({ code: 1009 });
    await close();
  });

  test("rxxxt/testing works under its test runner", async () => {
    const options = { cwd: createProject(), env: ENV, timeout: 55_000 };
    const { stdout, stderr } = await promisify(execFile)(
      program,
      [...testArguments, "./mounted.js"],
      options,
    );
    expect(stdout + stderr).toMatch(/\b3 pass|pass 3\b/);
  });
});
