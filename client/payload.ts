import type { EventData, ListenerOptions } from "../shared/protocol.js";
import { type Field, fieldsOf, isCheckable, isField } from "./controls.js";
import { isComment, mirrorOf } from "./mirror.js";

const MODIFIERS = ["altKey", "ctrlKey", "metaKey", "shiftKey"] as const;

/** "Enter", "Ctrl+s", or "Mod+s" for Cmd on Apple's devices and Ctrl on others. */
export function matchesKey(event: KeyboardEvent, combination: string): boolean {
  const [, prefix, key] = /^(.*\+(?!$)|)(.+)$/.exec(combination.toLowerCase()) as string[];
  const wanted = prefix
    .replace("mod", /Mac|iP/.test(navigator.platform) ? "meta" : "ctrl")
    .replace("cmd", "meta")
    .replace("control", "ctrl");
  // Which symbols need Shift depends on the keyboard.
  const isSymbol = /^[^a-z ]$/.test(key) && !wanted.includes("shift");
  return (
    !event.isComposing &&
    event.key?.toLowerCase() === (key === "space" ? " " : key) &&
    MODIFIERS.every(
      (name) => event[name] === wanted.includes(name.slice(0, -3)) || (name === "shiftKey" && isSymbol),
    )
  );
}

/** A custom element with a text as its `value` is read like an input. */
const isCustomControl = (target: unknown): target is HTMLInputElement & { isCustom: true } =>
  target instanceof Element && target.localName.includes("-") && typeof (target as Field).value === "string";

/** `element` has the handler. It is absent for a window event. */
export function readPayload(
  event: Event,
  element: Element | undefined,
  { params }: ListenerOptions,
): EventData {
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
  for (const [name, path] of Object.entries(params ?? {})) {
    data.params ??= {};
    data.params[name] = path
      .split(".")
      .reduce((value, step) => (value as Record<string, unknown> | undefined)?.[step], event as unknown);
  }
  return data;
}

/** The fields whose edits this event settles: once it is answered, they show the server's value. */
export function fieldsCarriedBy(
  event: Event,
  element: Element | undefined,
  { keys }: ListenerOptions,
): Field[] {
  const { type, target } = event;
  if (type === "submit" || type === "reset") return target instanceof HTMLFormElement ? fieldsOf(target) : [];
  // A handler that only watches keys or the pointer has not been given the text to keep.
  const isKeyCommand = event instanceof KeyboardEvent && (keys || event.key === "Enter");
  const commits =
    /^(input|change)$/.test(type) ||
    (target === element && (isKeyCommand || type === "blur" || isCheckable(target)));
  return commits && isField(target) ? [target] : [];
}

/** The marks of the unkeyed lists beside the element and beside each element around it. */
export function listMarksAround(element: Element | undefined): string[] | undefined {
  const marks: string[] = [];
  for (let parent = element?.parentElement; parent; parent = parent.parentElement) {
    for (const { node, text, end } of mirrorOf(parent)?.children ?? [])
      if (isComment(node) && !end) marks.push(text as string);
  }
  return marks.length > 0 ? marks : undefined;
}
