import { type Key, type Path, startsWith, toIndex } from "./paths.js";

/** The value at a path was replaced or, with `items`, a range of that array was. */
export interface Change {
  readonly path: Path;
  readonly items?: { readonly from: number; readonly to: number; readonly isResized: boolean };
}

/** Whether a change reaches this member of the value at its path. */
export function reaches({ items }: Change, key: Key): boolean {
  if (!items) return true;
  const index = toIndex(key);
  return index === undefined ? items.isResized && key === "length" : index >= items.from && index < items.to;
}

/** Whether the change is at the path, below it, or replaced something above it. */
export const concerns = (change: Change, path: Path): boolean =>
  startsWith(change.path, path) ||
  (startsWith(path, change.path) && reaches(change, path[change.path.length]));
