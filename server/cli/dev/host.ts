/** The process that runs the app. It loads rxxxt and then waits, so that a restart has only the user's code to load. */
import { pathToFileURL } from "node:url";
import { defaultPlugins } from "../../session/plugins.js";
import "../../index.js";
import { DevTooling } from "./dev-tooling.js";
import type { FromApp, Start, ToApp } from "./messages.js";
import { fromThrown } from "./problems.js";

let dev: DevTooling | undefined;
let isStopping = false;

const send = (message: FromApp): Promise<unknown> =>
  new Promise((resolve) => (process.connected ? process.send?.(message, resolve) : resolve(undefined)));

async function run(start: Start): Promise<void> {
  const { project, bundle, sources } = start;
  for (const [name, value] of Object.entries(start.env)) process.env[name] ??= value;
  const crash = async (title: string, error: unknown): Promise<void> => {
    const isPortTaken = (error as NodeJS.ErrnoException | undefined)?.code === "EADDRINUSE";
    const problem = fromThrown(title, error, { root: project.root, sources });
    if (isPortTaken)
      problem.message = `Port ${(error as { port: number }).port} is in use. Stop what uses it, or choose another.`;
    await send({ type: "crashed", problem, isPortTaken });
    process.exit(1);
  };
  dev = new DevTooling(start, (endpoint) => void send({ type: "listening", ...endpoint }));
  defaultPlugins.push(dev.plugin);
  process.argv[1] = project.entry;
  process.on("uncaughtException", (error) => {
    // The process exits, unless the app has a listener of its own.
    if (process.listenerCount("uncaughtException") === 1) void crash("The app crashed", error);
  });
  // An entry that listens nowhere ends, as it would under node.
  process.channel?.unref();
  await import(pathToFileURL(bundle).href).catch((error) => crash("The app could not start", error));
}

async function stop(): Promise<void> {
  if (isStopping) return;
  isStopping = true;
  process.channel?.ref();
  await dev?.close();
  if (dev) await send({ type: "stopped", snapshots: dev.movedState.snapshots });
  process.exit(0);
}

process.on("disconnect", stop).on("SIGINT", stop);
process.on("message", (message: ToApp) => {
  if (message.type === "start") void run(message);
  else if (message.type === "assets") dev?.setAssets(message.assets);
  else if (message.type === "problem") dev?.feed.setProblem(message.problem);
  else void stop();
});
// The command may have ended while the imports loaded.
if (!process.connected) process.exit(0);
