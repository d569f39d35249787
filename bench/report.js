import { KEYS } from "./comparisons.js";

const round = (value) => value.toLocaleString("en", { maximumSignificantDigits: 3 });

const SCALES = { µs: ["µs", "ms"], B: ["B", "KB", "MB"] };

export function quantity(value, unit) {
  const names = SCALES[unit];
  const step = Math.max(0, Math.min(names.length - 1, Math.floor(Math.log10(value) / 3)));
  return `${round(value / 1000 ** step)} ${names[step]}`;
}

/** Formats a Markdown table. The first row is the heading. */
function table(rows) {
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => String(row[column]).length)));
  const line = (row) => `| ${row.map((cell, column) => String(cell).padEnd(widths[column])).join(" | ")} |`;
  return [rows[0], widths.map((width) => "-".repeat(width)), ...rows.slice(1)].map(line).join("\n");
}

export const comparisonTable = (results) =>
  table([
    ["Key", "Work", "rxxxt", "Baseline", "Which is", "Ratio", "Target"],
    ...Object.entries(KEYS).map(([key, { work, unit, baseline, most }]) => {
      const ratio = results[key].rxxxt / results[key].baseline;
      const target = most === undefined ? "" : `≤ ${most}${ratio > most ? ", missed" : ""}`;
      const figures = [results[key].rxxxt, results[key].baseline].map((value) => quantity(value, unit));
      return [`\`${key}\``, work, ...figures, baseline, round(ratio), target];
    }),
  ]);

export const bytesTable = (bytes) =>
  table([
    ["Edit of 1,000 rows", "Patch, token included"],
    ...Object.entries(bytes).map(([edit, size]) => [edit, `${size} B`]),
  ]);

export const browserTable = (steps) =>
  table([
    ["In Chromium", "Click to DOM", "DOM mutations"],
    ...steps.map(({ work, milliseconds, mutations }) => [work, `${round(milliseconds)} ms`, mutations]),
  ]);

export const crowdTable = (crowds) =>
  table([
    ["10,000 pages", "Heap", "Resident", "Median latency", "99th percentile"],
    ...Object.entries(crowds).map(([name, { heap, rss, median, p99 }]) => [
      name,
      quantity(heap, "B"),
      quantity(rss, "B"),
      `${round(median)} ms`,
      `${round(p99)} ms`,
    ]),
  ]);
