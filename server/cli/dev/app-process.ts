import { type ChildProcess, fork } from "node:child_process";
import { fileURLToPath } from "node:url";
import type { FromApp, ToApp } from "./messages.js";

const HOST = fileURLToPath(new URL("host.js", import.meta.url));
/** After this, it is taken to be in an endless loop. */
const STOP_MILLISECONDS = 5000;

/** A process for one run of the app. It is made before it is needed. */
export class AppProcess {
  /** Resolves with how it ended, after its last message. */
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
    // If it has just ended, `ended` says so.
    this.#child.send(message, () => {});
  }

  async stop(): Promise<void> {
    const timer = setTimeout(() => this.kill(), STOP_MILLISECONDS);
    this.send({ type: "stop" });
    await this.ended;
    clearTimeout(timer);
  }

  kill(): void {
    this.#child.kill("SIGKILL");
  }
}
