import { writeFileSync } from "node:fs";
import { availableParallelism, cpus } from "node:os";
import { browserTimes } from "./browser.js";
import { chart } from "./chart.js";
import { COMPARISONS, patchBytes } from "./comparisons.js";
import { crowd } from "./crowd.js";
import { browserTable, bytesTable, comparisonTable, crowdTable } from "./report.js";
import { compileServer } from "./server-process.js";

/** `factor` multiplies the work of a round. */
const SIZES = { quick: { factor: 1, warmUps: 2, rounds: 3 }, full: { factor: 3, warmUps: 3, rounds: 9 } };

export async function bench({ quick, json, chart: chartFile }) {
  const size = quick ? SIZES.quick : SIZES.full;
  const print = (text) => console.log(`${text}\n`);
  print(`Node ${process.version}, ${availableParallelism()} cores of ${cpus()[0].model}`);
  await compileServer();

  const results = {};
  for (const compare of Object.values(COMPARISONS)) Object.assign(results, await compare(size));
  print(comparisonTable(results));
  print(bytesTable(await patchBytes()));
  if (chartFile) writeFileSync(chartFile, chart(results));
  if (!quick) {
    print(browserTable(await browserTimes(size)));
    print(crowdTable({ rxxxt: await crowd("rxxxt", "/counter"), "bare ws": await crowd("floor", "/") }));
  }
  if (json) console.log(JSON.stringify(results));
}
