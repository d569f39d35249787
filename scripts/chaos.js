import { parseArgs } from "node:util";
import { ensureDependencies } from "./dependencies.js";
import { ensurePrograms } from "./programs.js";
import { runTool } from "./shell.js";

const { values } = parseArgs({
  options: {
    clients: { type: "string", default: "200" },
    seconds: { type: "string", default: "60" },
    seed: { type: "string", default: String(Date.now() % 1_000_000) },
    seeds: { type: "string", default: "1000" },
    "no-kills": { type: "boolean", default: false },
  },
});
const [clients, seconds, seed, seeds] = [values.clients, values.seconds, values.seed, values.seeds].map(
  Number,
);
if (![clients, seconds, seed, seeds].every((number) => Number.isSafeInteger(number) && number >= 0))
  throw new Error("--clients, --seconds, --seed and --seeds take whole numbers.");
const kills = !values["no-kills"];

ensureDependencies();
ensurePrograms(["chromium", "redis"]);
await import("./build.js");
const { runChaos } = await import("../test/chaos/chaos.js");

console.log(`${clients} protocol clients and one browser, two processes, ${seconds} s, seed ${seed}`);
const figures = await runChaos({ clients, seconds, seed, kills });
for (const [name, count] of Object.entries(figures))
  console.log(name.replace(/[A-Z]/, (capital) => ` ${capital.toLowerCase()}`).padEnd(14), count);
const hasFailed = figures.runTwice + figures.silentlyLost + (kills ? 0 : figures.reportedLost) > 0;
process.exitCode = hasFailed ? 1 : 0;

if (seeds > 0) {
  Object.assign(process.env, { SIMULATION_SEED: seed, SIMULATION_SEEDS: seeds });
  runTool("vitest", "run", "test/survival/simulation.test.ts");
}
