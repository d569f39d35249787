import { KEYS } from "./comparisons.js";
import { quantity } from "./report.js";

const SHOWN = ["counterCpu", "rowCpu", "rowMemoCpu", "rowBytes", "pageCpu", "counterHeap", "tableHeap"];
const LABELS = 250;
const LONGEST_BAR = 380;
const ROW = 46;
const TOP = 44;
const COLOURS = { rxxxt: "#1f6feb", baseline: "#9aa4b2" };

const bar = (x, y, width, colour, label) =>
  `<rect x="${x}" y="${y}" width="${width.toFixed(1)}" height="15" rx="2" fill="${colour}"/>` +
  `<text x="${(x + width + 6).toFixed(1)}" y="${y + 12}">${label}</text>`;

/** Draws rxxxt beside LiveViewJS, as SVG. Each pair has a scale of its own. */
export function chart(results) {
  const rows = SHOWN.map((key, index) => {
    const { work, unit } = KEYS[key];
    const y = TOP + index * ROW;
    const scale = LONGEST_BAR / Math.max(...Object.values(results[key]));
    const bars = Object.entries(results[key]).map(([side, value], line) =>
      bar(LABELS, y + 17 * line, value * scale, COLOURS[side], quantity(value, unit)),
    );
    return `<text x="${LABELS - 12}" y="${y + 21}" text-anchor="end">${work}</text>${bars.join("")}`;
  });
  const [width, height] = [LABELS + LONGEST_BAR + 80, TOP + SHOWN.length * ROW];
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" font-family="sans-serif" font-size="13" fill="#1f2328">
<title>Server time, bytes and memory of rxxxt and LiveViewJS. Shorter is better.</title>
<rect width="${width}" height="${height}" fill="#fff"/>
${bar(LABELS, 12, 15, COLOURS.rxxxt, "rxxxt")}${bar(LABELS + 80, 12, 15, COLOURS.baseline, "LiveViewJS (shorter is better)")}
${rows.join("\n")}
</svg>
`;
}
