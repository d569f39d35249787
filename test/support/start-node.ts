import { spawn } from "node:child_process";
import { once } from "node:events";
import { onTestFinished } from "vitest";

/** Runs Node until the test ends, and resolves with the first URL that it prints. */
export async function startNode(args, { cwd, env } = {}) {
  const child = spawn(process.execPath, args, { cwd, env: { ...process.env, ...env } });
  const exited = once(child, "exit");
  onTestFinished(async () => {
    child.kill("SIGKILL");
    await exited;
  });
  let output = "";
  child.stderr.on("data", (chunk) => (output += chunk));
  const url = await new Promise((resolve, reject) => {
    child.stdout.on("data", (chunk) => {
      output += chunk;
      const printed = /(http:\/\/\S+)\s/.exec(output);
      if (printed) resolve(printed[1]);
    });
    child.on("close", () => reject(new Error(`It ended without printing a URL:\n${output}`)));
  });
  return { child, url, exited };
}
