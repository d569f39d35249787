import { rmSync } from "node:fs";
import { join, relative } from "node:path";
import type { BuildFailure } from "esbuild";
import type { DevProblem } from "../../../shared/dev.js";
import { urlAt } from "../../app/node.js";
import { writeFiles } from "../asset-bundle.js";
import { CommandError, type Project } from "../project.js";
import { AppProcess } from "./app-process.js";
import { type Compiled, Compiler } from "./compiler.js";
import { FallbackServer } from "./fallback-server.js";
import type { Endpoint, FromApp } from "./messages.js";
import type { TreeSnapshots } from "./moved-state.js";
import { forTerminal, fromCompiler } from "./problems.js";
import { Watcher } from "./watcher.js";

/** The fix for a compile error may be a file or a package that nothing watches yet. */
const RETRY_MS = 300;

/** The app restarts when this changes. */
const versionOf = ({ bundle, env }: Compiled): string => bundle.hash + JSON.stringify(env);

/** Implements `rxxxt dev`. It runs the latest code that compiles. */
export class Supervisor {
  readonly #compiler: Compiler;
  readonly #watcher = new Watcher(() => this.#enqueue(() => this.#update()));
  #running: { app: AppProcess; version: string; endpoints: Endpoint[]; crash?: DevProblem } | undefined;
  #spare: AppProcess | undefined;
  #fallbackServer: FallbackServer | undefined;
  /** The endpoints on which the app last listened. */
  #endpoints: Endpoint[] = [];
  #snapshots: TreeSnapshots = {};
  /** The compile error that the terminal shows. */
  #shown: string | undefined;
  #retry: NodeJS.Timeout | undefined;
  /** Each step waits for the one before. */
  #steps: Promise<void> = Promise.resolve();
  #end: (error?: unknown) => void = () => {};
  #isOver = false;

  constructor(readonly project: Project) {
    this.#compiler = new Compiler(project);
  }

  /** Runs until the process gets a signal. */
  async run(): Promise<void> {
    const error = await new Promise((resolve) => {
      this.#end = resolve;
      for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.once(signal, () => resolve(undefined));
      this.#spare = this.#newProcess();
      this.#enqueue(() => this.#update());
    });
    this.#isOver = true;
    await this.#steps;
    clearTimeout(this.#retry);
    this.#watcher.close();
    this.#spare?.kill();
    await Promise.all([this.#stop(), this.#compiler.dispose()]);
    rmSync(this.#compiler.folder, { recursive: true, force: true });
    if (error) throw error;
  }

  #enqueue(step: () => unknown): void {
    this.#steps = this.#steps.then(async () => void (this.#isOver || (await step()))).catch(this.#end);
  }

  async #update(): Promise<void> {
    const { root } = this.project;
    clearTimeout(this.#retry);
    let compiled: Compiled;
    try {
      compiled = await this.#compiler.compile();
    } catch (error) {
      const { errors, message } = error as BuildFailure;
      this.#showCompileError(errors ? fromCompiler(errors, root) : { title: "Compile error", message });
      this.#retry = setTimeout(this.#watcher.onChange, RETRY_MS);
      return;
    }
    const { sources, assets, assetSources } = compiled;
    this.#watcher.watch(
      [...sources, ...assetSources, join(root, "tsconfig.json"), join(root, ".env")],
      [join(root, "assets"), join(root, "public")],
    );
    if (this.#shown) console.log("rxxxt: It compiles again.");
    this.#shown = undefined;
    if (this.#running?.version === versionOf(compiled)) this.#running.app.send({ type: "assets", assets });
    else await this.#restart(compiled);
  }

  #showCompileError(problem: DevProblem): void {
    const text = forTerminal(problem);
    if (text !== this.#shown) console.error(`rxxxt: ${text}`);
    this.#shown = text;
    if (this.#running) this.#running.app.send({ type: "problem", problem });
    else this.#fallbackServer?.feed.setProblem(problem);
  }

  async #restart(compiled: Compiled): Promise<void> {
    const { bundle, sources, env, assets } = compiled;
    writeFiles([bundle]);
    await this.#stop();
    const app = this.#spare ?? this.#newProcess();
    this.#spare = undefined;
    this.#running = { app, version: versionOf(compiled), endpoints: [] };
    app.send({
      type: "start",
      project: this.project,
      bundle: bundle.path,
      sources,
      env,
      assets,
      snapshots: this.#snapshots,
    });
    void app.ended.then((how) => this.#enqueue(() => this.#afterEnd(app, how)));
  }

  async #stop(): Promise<void> {
    const [app, fallbackServer] = [this.#running?.app, this.#fallbackServer];
    this.#running = this.#fallbackServer = undefined;
    await Promise.all([app?.stop(), fallbackServer?.close()]);
  }

  #newProcess(): AppProcess {
    const app: AppProcess = new AppProcess((message) => this.#hear(app, message));
    return app;
  }

  #hear(app: AppProcess, message: FromApp): void {
    if (message.type === "stopped") this.#snapshots = message.snapshots;
    const running = this.#running;
    if (running?.app !== app) return;
    if (message.type === "crashed") {
      if (message.isPortTaken && this.#endpoints.length === 0)
        this.#end(new CommandError(message.problem.message));
      running.crash = message.problem;
    } else if (message.type === "listening") {
      const urlOf = ({ address, basePath }: Endpoint): string => urlAt(address, basePath);
      const isRestart =
        running.endpoints.length === 0 &&
        this.#endpoints.some((endpoint) => urlOf(endpoint) === urlOf(message));
      console.log(`rxxxt: ${isRestart ? "Restarted" : "Listening"} at ${urlOf(message)}`);
      running.endpoints.push(message);
      this.#endpoints = running.endpoints;
      // The spare process is spawned last, so that it does not slow down the start.
      this.#spare ??= this.#newProcess();
    }
  }

  #afterEnd(app: AppProcess, how: string): void {
    if (this.#running?.app !== app) return;
    const { crash, endpoints } = this.#running;
    const advice =
      endpoints.length === 0 ? ` ${relative(".", this.project.entry)} must call listen() on its App.` : "";
    const problem = crash ?? { title: "The app ended", message: `It exited with ${how}.${advice}` };
    console.error(`rxxxt: ${forTerminal(problem)}\nIt starts again when you save a file.`);
    this.#running = undefined;
    this.#fallbackServer = new FallbackServer(this.#endpoints, problem);
    this.#spare ??= this.#newProcess();
  }
}
