import { HANDLER_PREFIX } from "../shared/markup.js";
import type { ListenerOptions } from "../shared/protocol.js";
import { fieldsOf } from "./controls.js";
import { editOf } from "./fields.js";
import { mirrorOf } from "./mirror.js";
import { type Draft, isSubmitting } from "./outbox.js";
import { pace } from "./pacing.js";
import { fieldsCarriedBy, listMarksAround, matchesKey, readPayload } from "./payload.js";

let isPatching = false;

/** Removing or moving a focused field makes the browser send blur and change, which the user did not cause. */
export function withoutFocusEvents(patch: () => void): void {
  isPatching = true;
  patch();
  isPatching = false;
}

export function parseHandler(text: string): [address: string, options: ListenerOptions] {
  const [address] = text.split(" ", 1);
  return [address, JSON.parse(text.slice(address.length) || "{}")];
}

/** On the element itself, so that events that do not bubble, and `stopPropagation`, work as they do natively. */
export function listen(element: Element, attribute: string, handler: string): void {
  element.addEventListener(
    parseHandler(handler)[1].type ?? attribute.slice(HANDLER_PREFIX.length),
    onElementEvent,
  );
}

function onElementEvent(this: Element, event: Event): void {
  const handler = mirrorOf(this)?.attributes.get(HANDLER_PREFIX + event.type.toLowerCase());
  if (handler) handle(event, this, handler);
}

export function handle(event: Event, element: Element | undefined, handler: string): void {
  const [to, options] = parseHandler(handler);
  const { type } = event;
  if (isPatching && /^(blur|focus|focusin|focusout|change)$/.test(type)) return;
  if (options.keys && !options.keys.some((key) => matchesKey(event as KeyboardEvent, key))) return;
  if (options.preventDefault ?? type === "submit") event.preventDefault();
  if (options.stopPropagation) event.stopPropagation();

  const send = (): void => {
    const { submitter } = event as SubmitEvent;
    const draft: Draft = {
      type,
      call: { to, data: readPayload(event, element, options), lists: listMarksAround(element) },
      elements: [element, submitter].filter((pending) => pending instanceof Element),
      edits: fieldsCarriedBy(event, element, options).map((field) =>
        editOf(field, /^(submit|key)/.test(type)),
      ),
      waits: options.noTrigger,
    };
    if (type === "submit") draft.onAnswered = focusFirstError(event.target as Element);
    if (!isSubmitting(draft)) pace(to, draft, options);
  };
  // The fields have their new values only after a reset event.
  if (type === "reset") setTimeout(send);
  else send();
}

/** For when a submit is answered. A user who has gone on to another field stays there. */
function focusFirstError(form: Element): () => void {
  const focused = document.activeElement;
  return () => {
    if (document.activeElement !== focused && document.activeElement !== document.body) return;
    fieldsOf(form)
      .find((field) => field.ariaInvalid === "true")
      ?.focus();
  };
}
