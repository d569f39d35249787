import { availableParallelism, cpus } from "node:os";
import { parseArgs } from "node:util";
import type { Effort } from "./measure.js";
import { buildApp, Server } from "./server-process.js";
import { type Figure, TABLE, type TableRow } from "./table.js";

const QUICK: Effort = { warmUpMicroseconds: 0.6e6, rounds: 3, roundMicroseconds: 80_000, isQuick: true };
const FULL: Effort = { warmUpMicroseconds: 1.2e6, rounds: 5, roundMicroseconds: 120_000, isQuick: false };
/** A quick run leaves these out, unless they are named. */
const SLOW_ROWS = ["crowd", "create-dom"];

const { values: options, positionals: keys } = parseArgs({
  options: { quick: { type: "boolean" }, targets: { type: "boolean" } },
  allowPositionals: true,
});

function rowsFor(key: string): TableRow[] {
  const exact = TABLE.filter((row) => row.key === key);
  const rows = exact.length > 0 ? exact : TABLE.filter((row) => row.key.startsWith(key));
  if (rows.length > 0) return rows;
  console.error(`There is no row "${key}". The rows are: ${TABLE.map((row) => row.key).join(", ")}.`);
  process.exit(1);
}

const rounded = (value: number): number => Number(value.toPrecision(value < 10 ? 2 : 3));

function withUnit(value: number, units: readonly string[]): string {
  const step = Math.max(0, Math.min(Math.floor(Math.log10(Math.abs(value)) / 3), units.length - 1));
  return `${rounded(value / 1000 ** step)} ${units[step]}`;
}

const asTime = (microseconds: number): string => withUnit(microseconds, ["µs", "ms", "s"]);
const asSize = (bytes: number): string => withUnit(bytes, ["B", "KB", "MB"]);

function cellsOf({ key, work, against, target }: TableRow, figure: Figure): string[] {
  const isSize = "bytes" in figure;
  const value = isSize ? figure.bytes : figure.time / figure.baseline;
  const measured = isSize
    ? [asSize(value), "", ""]
    : [asTime(figure.time), `${against}: ${asTime(figure.baseline)}`, String(rounded(value))];
  const verdict = `${isSize ? asSize(target) : target}, ${value <= target ? "met" : "missed"}`;
  return options.targets ? [`\`${key}\``, ...measured, verdict] : [work, ...measured];
}

const printRow = (cells: readonly string[]): void => console.log(`| ${cells.join(" | ")} |`);

const rows =
  keys.length > 0
    ? keys.flatMap(rowsFor)
    : TABLE.filter(({ key }) => !(options.quick && SLOW_ROWS.includes(key)));
const headings = ["Work", "rxxxt", "Baseline", "Ratio", ...(options.targets ? ["Target"] : [])];

buildApp();
console.log(`Node ${process.version}, ${availableParallelism()} cores of ${cpus()[0].model}\n`);
printRow(headings);
printRow(headings.map(() => "---"));
for (const row of rows) {
  try {
    printRow(cellsOf(row, await row.measure(options.quick ? QUICK : FULL)));
  } catch (error) {
    process.exitCode = 1;
    console.error(`The row "${row.key}" failed.`, error);
  } finally {
    await Server.stopAll(({ isLasting }) => !isLasting);
  }
}
await Server.stopAll(() => true);
