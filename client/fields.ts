/** Keeps form fields in step with the server without overwriting the user's unacknowledged edits. */
import { features } from "./features.js";
import { parseIn, selectAround } from "./mirror.js";

export type Field = HTMLInputElement | HTMLSelectElement | HTMLTextAreaElement;

export const isField = (target: unknown): target is Field =>
  target instanceof HTMLInputElement ||
  target instanceof HTMLSelectElement ||
  target instanceof HTMLTextAreaElement;

export const isCheckable = (target: unknown): target is HTMLInputElement & { type: "checkbox" | "radio" } =>
  target instanceof HTMLInputElement && (target.type === "checkbox" || target.type === "radio");

const allFields = (): Field[] => [...document.querySelectorAll<Field>("input,select,textarea")];

export const fieldsOf = (form: Element): Field[] => allFields().filter((field) => field.form === form);

/** Returns the fields that change together with this one: a radio's group, or only itself. */
function groupOf(field: Field): Field[] {
  if (field.type !== "radio" || !field.name) return [field];
  return allFields().filter(
    ({ type, name, form }) => type === "radio" && name === field.name && form === field.form,
  );
}

/** Serializes what the user can change in a field, for comparison. */
export function stateOf(field: Field): string {
  if (field instanceof HTMLSelectElement) return [...field.selectedOptions].map(({ index }) => index).join();
  return isCheckable(field) ? String(field.checked) : field.value;
}

/** The user's latest change to a field, which the server's value must not overwrite before it has seen it. */
export interface Edit {
  field: Field;
  /** The id of the last event before it. */
  after: number;
  /** The id of the event that sends it to the server. Without one, the field keeps the user's text. */
  sentWith?: number;
  /** The server changed the value after a later event, so its value wins even over an unsent edit. */
  isOverruled?: boolean;
}

export const edits: Map<Field, Edit> = new Map();
/** These fields must be compared with the server's value. True marks one that has just become uncontrolled. */
const dirtyFields = new Map<Field, boolean>();
let lastEvent = 0;
let acknowledged = 0;

export function nextEventId(): number {
  return ++lastEvent;
}

export function watchEdits(): void {
  const note = ({ type, target }: Event): void => {
    // A box has changed by the time of its click, which comes before its input event.
    if (isField(target) && isCheckable(target) === (type === "click"))
      edits.set(target, { field: target, after: lastEvent });
  };
  addEventListener("input", note, true);
  addEventListener("click", note, true);
}

/** Returns the field's current edit, for an event that sends its value. */
export function editOf(field: Field): Edit {
  const edit = edits.get(field) ?? { field, after: lastEvent };
  edits.set(field, edit);
  return edit;
}

/** The server did not run this edit, because its field shows something else by now. The server's value wins. */
export function revertEdit({ field }: Edit): void {
  edits.delete(field);
  for (const member of groupOf(field)) dirtyFields.set(member, false);
}

/** Marks the element's field as dirty, because the server changed something that decides its value. */
export function noteServerChange(element: Element, isReleased = false): void {
  const field = selectAround(element) ?? element;
  if (!isField(field)) return;
  dirtyFields.set(field, dirtyFields.get(field) || (isReleased && field === element));
  for (const member of edits.size > 0 ? groupOf(field) : []) {
    const edit = edits.get(member);
    if (edit && lastEvent > edit.after) edit.isOverruled = true;
  }
}

/** Gives every field the server's value, unless the user's last edit of it has yet to be answered. */
export function syncFields(ack = acknowledged): void {
  acknowledged = Math.max(acknowledged, ack);
  const { controlled } = features;
  const composing = controlled?.composingField();
  controlled?.cutSubmittedText(acknowledged, composing);
  for (const [field, { after, sentWith, isOverruled }] of edits) {
    const isAnswered = sentWith ? sentWith <= acknowledged : isOverruled && after < acknowledged;
    if (field.isConnected && (!isAnswered || field === composing)) continue;
    edits.delete(field);
    for (const member of groupOf(field)) dirtyFields.set(member, dirtyFields.get(member) ?? false);
  }
  if (!controlled) {
    for (const field of dirtyFields.keys()) if (!field.isConnected) dirtyFields.delete(field);
    return;
  }
  for (const [field, isReleased] of dirtyFields) {
    if (field === composing && field.isConnected) continue;
    dirtyFields.delete(field);
    if (edits.size === 0 || !groupOf(field).some((member) => edits.has(member)))
      controlled.showServerValue(field, isReleased);
  }
}

/** Dispatches the input and change events for a change that had none. */
export function replayEdit(field: Field): void {
  editOf(field);
  if (field.type === "radio" && !(field as HTMLInputElement).checked) return;
  for (const type of ["input", "change"]) field.dispatchEvent(new Event(type, { bubbles: true }));
}

/** Replays the edits that the user or the browser's form restoration made before the runtime started. */
export function replayEarlyEdits(): void {
  for (const field of allFields()) {
    const isUntouched = isCheckable(field)
      ? field.checked === field.defaultChecked
      : "defaultValue" in field && field.value === field.defaultValue;
    // A range or a select has a value even where the HTML names none, so it is compared with a fresh copy.
    if (!isUntouched && stateOf(field) !== stateOf(parseIn(document.body, field.outerHTML) as Field))
      replayEdit(field);
  }
}

// A user may type on after a submit, before the answer has emptied the field.

export type TextField = HTMLInputElement | HTMLTextAreaElement;
export type Texts = [field: TextField, text: string][];

export const isText = (target: unknown): target is TextField =>
  isField(target) && !isCheckable(target) && !(target instanceof HTMLSelectElement);
