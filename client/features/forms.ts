/** What a page with a form needs: submits that a script cancels, the focus after an error, and resets. */
import { defineFeature, editOf, edits, fieldsOf, replayEdit, stateOf } from "../core.js";

/** This tells a script's `preventDefault()`, which cancels a submit, from the runtime's own. */
const cancelled = new WeakMap<Event, boolean>();

/**
 * Runs `send` at the end of the submit's dispatch, unless a script has cancelled it by then. With `takesOver`, the
 * browser does not submit the form.
 */
function unlessCancelled(event: Event, takesOver: boolean, send: () => void): void {
  const { preventDefault } = Event.prototype;
  if (!cancelled.has(event)) cancelled.set(event, event.defaultPrevented);
  event.preventDefault = (): void => {
    cancelled.set(event, true);
    preventDefault.call(event);
  };
  if (takesOver) preventDefault.call(event);
  const finish = (last?: Event): void => {
    // A listener may submit another form meanwhile.
    if (last && last !== event) return;
    clearTimeout(timer);
    removeEventListener("submit", finish);
    if (!cancelled.get(event)) send();
  };
  // If a listener stops the event, it never reaches the window.
  const timer = setTimeout(() => finish());
  addEventListener("submit", finish);
  if (event.cancelBubble || event.currentTarget === window) finish();
}

/** Returns a callback that focuses the first invalid field, unless the user has moved the focus since. */
function focusFirstError(form: Element): () => void {
  const focused = document.activeElement;
  return () => {
    if (document.activeElement !== focused && document.activeElement !== document.body) return;
    fieldsOf(form)
      .find((field) => field.ariaInvalid === "true")
      ?.focus();
  };
}

/** A reset changes fields without their input events. */
function replayResets(): void {
  const onReset = ({ target }: Event): void => {
    for (const field of fieldsOf(target as Element)) {
      const before = stateOf(field);
      // Until it is replayed, a patch must not put the old value back.
      const edit = editOf(field);
      setTimeout(() => {
        if (stateOf(field) !== before) replayEdit(field);
        else if (!edit.sentWith) edits.delete(field);
      });
    }
  };
  addEventListener("reset", onReset, true);
}

const extras = { focusFirstError, unlessCancelled };
export type Forms = typeof extras;

defineFeature("forms", { ...extras, onLoad: replayResets });
