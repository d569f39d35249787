import { COMPONENT_PREFIX } from "../state/page-state.js";
import type { Instance } from "./instance.js";

const markKey = ({ id }: Instance): string => `${COMPONENT_PREFIX}${id}!failed`;

/** Hands an error to the nearest boundary, the instance itself included. Returns false if there is none. */
export function catchInBoundary(instance: Instance, thrown: unknown, isFromRender: boolean): boolean {
  let boundary: Instance | undefined = instance;
  // If what failed to render is a boundary's own fallback, that boundary cannot help.
  while (boundary && (!boundary.component?.renderError || (isFromRender && boundary.failure?.isShown))) {
    boundary = boundary.parent;
  }
  if (!boundary) return false;
  if (boundary.failure && !boundary.failure.isShown) return true;

  clearFailure(boundary);
  const error = thrown instanceof Error ? thrown : new Error(String(thrown), { cause: thrown });
  boundary.failure = { error, isShown: false };
  if (isFromRender) for (const source of [...(instance.sources ?? [])]) source.add(boundary);
  else mark(boundary);
  boundary.tree.navigations.add(boundary);
  boundary.invalidate();
  return true;
}

function mark(boundary: Instance): void {
  const { state } = boundary.tree.host;
  const key = markKey(boundary);
  // The error at hand may be that the state is full.
  if (!boundary.failure || state.bytes + 2 * key.length > state.limit) return;
  boundary.failure.mark = boundary.hold(state.cell(key));
  boundary.failure.mark.load("true");
}

export function clearFailure(boundary: Instance): void {
  if (boundary.failure?.mark) boundary.release(boundary.failure.mark);
  boundary.failure = undefined;
}

/** The token says only that there was an error: its text may be no business of the page's user. */
export function restoreFailure(instance: Instance): void {
  if (
    instance.isResumed &&
    instance.component?.renderError &&
    instance.tree.host.state.peek(markKey(instance))
  ) {
    catchInBoundary(instance, new Error("An earlier action failed."), false);
  }
}
