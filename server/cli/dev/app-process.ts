import { type ChildProcess, fork } from "node:child_process";
import { fileURLToPath } from "node:url";
import type { FromApp, ToApp } from "./messages.js";

const HOST = fileURLToPath(new URL("host.js", import.meta.url));
/** A process that takes longer to stop is assumed to hang, and is killed. */
const STOP_TIMEOUT_MS = 5000;

/** A child process for one run of the app. It is spawned ahead of time, so that restarts are quick. */
export class AppProcess {
  /** Resolves with the exit status, after the last message. */
  readonly ended: Promise<string>;
  readonly #child: ChildProcess;

  constructor(onMessage: (message: FromApp) => void) {
    this.#child = fork(HOST, {
      execArgv: ["--enable-source-maps"],
      env: { ...process.env, NODE_ENV: "development" },
      stdio: ["ignore", "inherit", "inherit", "ipc"],
    });
    this.#child.on("message", onMessage);
    this.ended = new Promise((resolve) =>
      this.#child.on("close", (code, signal) => resolve(signal ?? `code ${code}`)),
    );
  }

  send(message: ToApp): void {
    // If the process has just exited, `ended` reports that.
    this.#child.send(message, () => {});
  }

  async stop(): Promise<void> {
    const timer = setTimeout(() => this.kill(), STOP_TIMEOUT_MS);
    this.send({ type: "stop" });
    await this.ended;
    clearTimeout(timer);
  }

  kill(): void {
    this.#child.kill("SIGKILL");
  }
}
