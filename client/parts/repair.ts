/**
 * What few patches need: a resync, raw markup, rows directly in a table, a select's new options, and texts
 * and attributes that another script has changed.
 */
export { writeDelicate } from "./delicate-attributes.js";
export { morphRaw } from "./raw-markup.js";
export { reclaimText } from "./reclaim-text.js";
export { resync } from "./resync.js";
export { keepSelection } from "./select-choice.js";
export { placeInTable } from "./tables.js";
