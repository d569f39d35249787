/**
 * Handles the rare cases of patching: a resync, raw markup, rows directly in a table, a select's new
 * options, and texts and attributes that another script has modified.
 */
import { defineFeature } from "../core.js";
import { mergeAttribute } from "./repair/merge-attribute.js";
import { morphRaw } from "./repair/raw-markup.js";
import { reclaimText } from "./repair/reclaim-text.js";
import { resync } from "./repair/resync.js";
import { keepSelection } from "./repair/select-choice.js";
import { placeInTable } from "./repair/tables.js";

const repair = { keepSelection, mergeAttribute, morphRaw, placeInTable, reclaimText, resync };
export type Repair = typeof repair;

defineFeature("repair", repair);
