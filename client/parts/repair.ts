/** What only a resync, or a change inside raw markup, needs. */
export { morphRaw } from "./raw-markup.js";
export { resync } from "./resync.js";
