/**
 * What a page with a form needs: submits that a script starts or cancels, or that repeat, the focus after an error,
 * resets, and controls outside their form.
 */
import { HANDLER_PREFIX } from "../../shared/markup.js";
import type { HandlerCall } from "../../shared/protocol.js";
import {
  defineFeature,
  editOf,
  edits,
  fieldsOf,
  handle,
  isField,
  mirrorOf,
  options,
  replayEdit,
  stateOf,
  unansweredEvents,
} from "../core.js";
import type { CapturedEvent } from "../outbox.js";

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

/**
 * A button with `formaction`, or with a `formmethod` of its own other than POST, sends the form somewhere else than
 * to its handler. A form with `method="dialog"` runs its handler, and also closes its dialog.
 */
function routeOf({ target, submitter }: SubmitEvent): "handler" | "browser" | "both" {
  const formMethod = mirrorOf(target)?.attributes.get("method")?.toLowerCase();
  const method = submitter?.getAttribute("formmethod")?.toLowerCase() ?? formMethod;
  if (submitter?.hasAttribute("formaction") || (method !== formMethod && method !== "post")) return "browser";
  return method === "dialog" ? "both" : "handler";
}

/** A second submit of the same data, while the first is on its way, is a double click. */
function isSubmitting(submit: CapturedEvent): boolean {
  if (options.submitLock === false) return false;
  const callOf = ({ call }: CapturedEvent): HandlerCall => call as HandlerCall;
  const { to, data } = callOf(submit);
  const last = unansweredEvents().findLast((other) => callOf(other).to === to || other.edits.length > 0);
  return (
    !!last && callOf(last).to === to && JSON.stringify(callOf(last).data?.form) === JSON.stringify(data?.form)
  );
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

/** `form.submit()` fires no event, and would post a live form to its page's URL without the token. */
function routeScriptedSubmits(): void {
  const { submit } = HTMLFormElement.prototype;
  HTMLFormElement.prototype.submit = function (this: HTMLFormElement): void {
    const attributes = mirrorOf(this)?.attributes;
    const handler = attributes?.get(`${HANDLER_PREFIX}submit`);
    const method = attributes?.get("method")?.toLowerCase() ?? "post";
    if (!handler || attributes?.has("action") || method !== "post") submit.call(this);
    // The event is not dispatched, since `submit()` skips the listeners of scripts.
    else handle(Object.defineProperty(new SubmitEvent("submit"), "target", { value: this }), this, handler);
  };
}

/** The events of a control with `form=` do not bubble through its form. */
function onTiedControlEvent(event: Event): void {
  const form = isField(event.target) && event.target.form;
  if (!form || event.composedPath().includes(form)) return;
  const handler = mirrorOf(form)?.attributes.get(HANDLER_PREFIX + event.type);
  if (handler) handle(event, form, handler);
}

function onLoad(): void {
  for (const type of ["input", "change", "focusin", "focusout"]) addEventListener(type, onTiedControlEvent);
  replayResets();
  routeScriptedSubmits();
}

const extras = { focusFirstError, isSubmitting, routeOf, unlessCancelled };
export type Forms = typeof extras;

defineFeature("forms", { ...extras, onLoad });
