/** Turns DOM events into handler calls, and passes them to the outbox. */

import { HANDLER_PREFIX, MODIFIERS } from "../shared/markup.js";
import type { EventData, ListenerOptions } from "../shared/protocol.js";
import { features, preloadFeature } from "./features.js";
import { editOf, type Field, fieldsOf, isCheckable, isField } from "./fields.js";
import { mirrorOf, unclobbered } from "./mirror.js";
import { type CapturedEvent, enqueue } from "./outbox.js";
import { takeSnapshot } from "./sightings.js";

let isPatching = false;

/** Removing or moving a focused field makes the browser send blur and change, which the user did not cause. */
export function withoutFocusEvents(patch: () => void): void {
  isPatching = true;
  patch();
  isPatching = false;
}

export function parseHandler(text: string): [handlerId: string, options: ListenerOptions] {
  const [handlerId] = text.split(" ", 1);
  return [handlerId, JSON.parse(text.slice(handlerId.length) || "{}")];
}

/** Listens on the element itself, so that non-bubbling events and `stopPropagation` work natively. */
export function listen(element: Element, attribute: string, handler: string): void {
  const type = parseHandler(handler)[1].type ?? attribute.slice(HANDLER_PREFIX.length);
  const isCapture = attribute !== HANDLER_PREFIX + type.toLowerCase();
  unclobbered(element).addEventListener(type, isCapture ? onCapturedEvent : onElementEvent, isCapture);
  preloadFeature("recovery");
}

function onCapturedEvent(this: Element, event: Event): void {
  onElementEvent.call(this, event, "capture");
}

function onElementEvent(this: Element, event: Event, phase = ""): void {
  const handler = mirrorOf(this)?.attributes.get(HANDLER_PREFIX + event.type.toLowerCase() + phase);
  if (handler) handle(event, this, handler);
}

export function handle(
  event: Event,
  element: Element | undefined,
  handler: string,
  onAnswered?: () => void,
): void {
  const [to, options] = parseHandler(handler);
  const { type } = event;
  if (isPatching && /^(blur|focus|focusin|focusout|change)$/.test(type)) return;
  if (features.dialog?.isEcho(event)) return;
  if (options.keys && !options.keys.some((key) => features.filters?.matchesKey(event as KeyboardEvent, key)))
    return;
  const forms = type === "submit" ? features.forms : undefined;
  const route = type === "submit" && (forms?.routeOf(event as SubmitEvent) ?? "handler");
  if (route === "browser") return;
  const takesOver = options.preventDefault ?? route === "handler";
  if (takesOver && !forms) event.preventDefault();
  if (options.stopPropagation) event.stopPropagation();

  const read = (): void => {
    const { submitter } = event as SubmitEvent;
    const fields = fieldsSentWith(event, element, options);
    const captured: CapturedEvent = {
      type,
      call: { to, data: readPayload(event, element, options) },
      snapshot: takeSnapshot(element),
      elements: [element, submitter].filter((pending) => pending instanceof Element),
      edits: fields.map(editOf),
      texts: features.controlled?.textsOf(fields, type),
      isRepeat: type === "click" && (event as MouseEvent).detail > 1,
      noTrigger: options.noTrigger,
      onAnswered: forms?.focusFirstError(event.target as Element) ?? onAnswered,
    };
    const send = (): void => {
      if (forms?.isSubmitting(captured)) return;
      if (features.filters) features.filters.rateLimit(to, captured, options);
      else enqueue(captured);
    };
    if (forms) forms.unlessCancelled(event, takesOver, send);
    else send();
  };
  // The fields have their new values only after a reset event.
  if (type === "reset") setTimeout(read);
  else read();
}

/** A custom element with a text as its `value` is read like an input. */
const isCustomControl = (target: unknown): target is HTMLInputElement & { isCustom: true } =>
  target instanceof Element &&
  unclobbered(target).localName.includes("-") &&
  typeof (target as Field).value === "string";

/** `element` has the handler. It is absent for a window event. */
function readPayload(event: Event, element: Element | undefined, { params }: ListenerOptions): EventData {
  const data: EventData = {};
  const control = isField(element) || element instanceof HTMLButtonElement ? element : event.target;
  if (isField(control) || control instanceof HTMLButtonElement || isCustomControl(control)) {
    // What is typed into a password field goes only to a handler on that field or on its form.
    if (control.type !== "password" || element === control || element instanceof HTMLFormElement)
      data.value = control.value;
    if (isCheckable(control) || isCustomControl(control)) data.checked = control.checked;
    if (control instanceof HTMLSelectElement)
      data.values = [...control.selectedOptions].map(({ value }) => value);
  }
  if (event instanceof KeyboardEvent) data.key = event.key;
  if ("altKey" in event) for (const name of MODIFIERS) data[name] = (event as KeyboardEvent)[name];
  if (event instanceof CustomEvent) data.detail = event.detail;
  if (element instanceof HTMLFormElement) {
    const entries = [...new FormData(element, (event as SubmitEvent).submitter)];
    data.form = entries.filter((entry): entry is [string, string] => typeof entry[1] === "string");
  }
  if (params) data.params = features.filters?.readParams(event, element, params);
  return data;
}

/** Returns the fields whose edits this event sends. After its ack, they show the server's value. */
function fieldsSentWith(event: Event, element: Element | undefined, { keys }: ListenerOptions): Field[] {
  const { type, target } = event;
  if (type === "submit" || type === "reset") return target instanceof HTMLFormElement ? fieldsOf(target) : [];
  // A handler that only watches keys or the pointer does not commit the text.
  const isKeyCommand = event instanceof KeyboardEvent && (keys || event.key === "Enter");
  const commits =
    /^(input|change)$/.test(type) ||
    (target === element && (isKeyCommand || type === "blur" || isCheckable(target)));
  return commits && isField(target) ? [target] : [];
}
