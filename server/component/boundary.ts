import { Cell, COMPONENT_PREFIX } from "../state/page-state.js";
import { LimitError, toError } from "../util/errors.js";
import { toHtml } from "../view/html.js";
import type { CaughtError, Instance } from "./instance.js";

/** The state has this key while the error boundary shows its fallback. */
export const failureKey = ({ id }: Instance): string => `${COMPONENT_PREFIX}${id}!failed`;

const FORM_OR_TEXT_FIELD = /<(form|textarea|input(?![^>]* type="(checkbox|radio|button|submit|hidden)"))[ >]/;

/** Whether the page shows a form or a text field of this instance, or of one below it. */
export const showsForm = (instance: Instance): boolean => FORM_OR_TEXT_FIELD.test(toHtml(instance).html);

/** Passes an error to the nearest error boundary, which may be the instance. Returns false if there is none. */
export function catchInBoundary(instance: Instance, thrown: unknown, isFromRender: boolean): boolean {
  let boundary: Instance | undefined = instance;
  // If what failed to render is a boundary's own fallback, that boundary cannot help.
  while (boundary && (!boundary.component?.renderError || (isFromRender && boundary.failure?.isShown))) {
    boundary = boundary.parent;
  }
  if (!boundary) return false;
  // A retry may come before the patch has unmounted the instance, and must not skip it as unchanged.
  if (isFromRender) instance.invalidate();
  if (boundary.failure && !boundary.failure.isShown) return true;

  clearFailure(boundary);
  const error = toError(thrown);
  boundary.failure = { error, isShown: false };
  const reads = isFromRender ? [...(instance.dependencies ?? [])] : [];
  for (const dependency of reads) dependency.add(boundary);
  if (!isFromRender || losesState(instance, boundary)) {
    recordFailure(
      boundary,
      reads.flatMap((dependency) => (dependency instanceof Cell ? dependency.key : [])),
    );
  }
  if (!boundary.tree.isFirstRender) boundary.tree.hasNewFallback = true;
  boundary.tree.navigations.add(boundary);
  boundary.invalidate();
  return true;
}

/**
 * The fallback unmounts the components below the boundary. If they had state, a rebuild would start without it, and
 * not fail again.
 */
function losesState(failed: Instance, boundary: Instance): boolean {
  for (let below = failed; below !== boundary; below = below.parent as Instance) {
    if (below.hasShownOwnState) return true;
  }
  return false;
}

/** Records the failure in the token. `readKeys` are the state keys that the failed render read. */
function recordFailure(boundary: Instance, readKeys: readonly string[]): void {
  const cell = boundary.hold(boundary.tree.host.state.cell(failureKey(boundary)));
  (boundary.failure as CaughtError).mark = cell;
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

/** Restores a boundary's failure from the token. The token lacks the message, which the user must not read. */
export function restoreFailure(instance: Instance): void {
  if (!instance.isResumed || !instance.component?.renderError) return;
  const { state } = instance.tree.host;
  const readKeys = state.peek(failureKey(instance))?.value;
  if (!Array.isArray(readKeys)) return;
  catchInBoundary(instance, new Error("An earlier action failed."), false);
  recordFailure(instance, readKeys);
  for (const key of readKeys) state.peek(key)?.add(instance);
}
