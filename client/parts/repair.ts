/** What few patches need: a resync, raw markup, rows directly in a table, and texts that a translator took. */
export { morphRaw } from "./raw-markup.js";
export { reclaimText } from "./reclaim-text.js";
export { resync } from "./resync.js";
export { placeInTable } from "./tables.js";
