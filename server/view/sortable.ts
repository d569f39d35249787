/** Checks the move that a browser asks of a list with `onsort`. */
import {
  ELEMENT_FEATURES,
  indexInList,
  parseWindow,
  type RowWindow,
  SORT_GROUP_ATTRIBUTE,
  type SortKeys,
  type SortRequest,
  WINDOW_ATTRIBUTE,
} from "../../shared/elements.js";
import type { SortEvent } from "./event-types.js";
import { findHandler, type TapeEntry } from "./find-handler.js";
import type { Key } from "./nodes.js";
import { attributeOf } from "./rows.js";
import type { View } from "./tape.js";

function keysOf(list: TapeEntry | undefined): Key[] | undefined {
  const json = list && attributeOf(list, ELEMENT_FEATURES.sort);
  return json ? (JSON.parse(json) as SortKeys).slice(1) : undefined;
}

const windowOf = (list: TapeEntry, keys: Key[]): RowWindow =>
  parseWindow(attributeOf(list, WINDOW_ATTRIBUTE), keys.length);

export const isSortable = (list: TapeEntry): boolean => keysOf(list) !== undefined;

/** Returns the move in terms of the lists as they are now, or undefined if its row is not there to be moved. */
export function resolveMove(
  root: View,
  list: TapeEntry,
  handlerId: string,
  request: unknown,
): SortEvent | undefined {
  const { key, to, before, source = handlerId } = Object(request) as SortRequest;
  if (!Number.isInteger(to) || typeof source !== "string") return undefined;
  const keys = keysOf(list) as Key[];
  const group = attributeOf(list, SORT_GROUP_ATTRIBUTE);
  const origin = source === handlerId ? list : findHandler(root, source)?.path[0];
  if (origin !== list && !(origin && group && attributeOf(origin, SORT_GROUP_ATTRIBUTE) === group))
    return undefined;
  const originKeys = keysOf(origin) ?? [];
  const position = originKeys.indexOf(key);
  if (position < 0) return undefined;
  const from = indexInList(windowOf(origin, originKeys), key, position);
  const [start, count] = windowOf(list, keys);
  const others = origin === list ? keys.toSpliced(position, 1) : keys;
  // Rows may have come or gone since the user saw the list, so the neighbour counts for more than the index.
  const neighbour = before === undefined ? -1 : others.indexOf(before);
  const last = origin === list ? count - 1 : count;
  return { key, from, to: Math.max(0, Math.min(neighbour >= 0 ? start + neighbour : to, last)) };
}
