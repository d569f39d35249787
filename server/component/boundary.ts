import { Cell, COMPONENT_PREFIX } from "../state/page-state.js";
import { LimitError, toError } from "../util/errors.js";
import type { Failure, Instance } from "./instance.js";

/** The state has this key while the boundary has failed. */
export const markKey = ({ id }: Instance): string => `${COMPONENT_PREFIX}${id}!failed`;

/** Hands an error to the nearest boundary, the instance itself included. Returns false if there is none. */
export function catchInBoundary(instance: Instance, thrown: unknown, isFromRender: boolean): boolean {
  let boundary: Instance | undefined = instance;
  // If what failed to render is a boundary's own fallback, that boundary cannot help.
  while (boundary && (!boundary.component?.renderError || (isFromRender && boundary.failure?.isShown))) {
    boundary = boundary.parent;
  }
  if (!boundary) return false;
  // A retry may come before the patch has dropped it, and must not pass over it as unchanged.
  if (isFromRender) instance.invalidate();
  if (boundary.failure && !boundary.failure.isShown) return true;

  clearFailure(boundary);
  const error = toError(thrown);
  boundary.failure = { error, isShown: false };
  const reads = isFromRender ? [...(instance.sources ?? [])] : [];
  for (const source of reads) source.add(boundary);
  if (!isFromRender || losesState(instance, boundary)) {
    mark(
      boundary,
      reads.flatMap((source) => (source instanceof Cell ? source.key : [])),
    );
  }
  boundary.tree.navigations.add(boundary);
  boundary.invalidate();
  return true;
}

/** The fallback takes the place of those components, so a rebuild would start them afresh, and not fail. */
function losesState(failed: Instance, boundary: Instance): boolean {
  for (let below = failed; below !== boundary; below = below.parent as Instance) {
    if (below.hasShownOwnState) return true;
  }
  return false;
}

/** `readKeys` are the keys that the failed render read. */
function mark(boundary: Instance, readKeys: readonly string[]): void {
  const cell = boundary.hold(boundary.tree.host.state.cell(markKey(boundary)));
  (boundary.failure as Failure).mark = cell;
  try {
    cell.load(JSON.stringify(readKeys));
  } catch (error) {
    // The error at hand may be that the state is full.
    if (!(error instanceof LimitError)) throw error;
  }
}

export function clearFailure(boundary: Instance): void {
  if (boundary.failure?.mark) boundary.release(boundary.failure.mark);
  boundary.failure = undefined;
}

/** The token says only that there was an error: its text may be no business of the page's user. */
export function restoreFailure(instance: Instance): void {
  if (!instance.isResumed || !instance.component?.renderError) return;
  const { state } = instance.tree.host;
  const readKeys = state.peek(markKey(instance))?.value;
  if (!Array.isArray(readKeys)) return;
  catchInBoundary(instance, new Error("An earlier action failed."), false);
  mark(instance, readKeys);
  for (const key of readKeys) state.peek(key)?.add(instance);
}
