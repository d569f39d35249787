/**
 * What few patches need: a resync, raw markup, rows directly in a table, a select's new options, and texts
 * and attributes that another script has changed.
 */
export { writeDelicate } from "./repair/delicate-attributes.js";
export { morphRaw } from "./repair/raw-markup.js";
export { reclaimText } from "./repair/reclaim-text.js";
export { resync } from "./repair/resync.js";
export { keepSelection } from "./repair/select-choice.js";
export { placeInTable } from "./repair/tables.js";
