import { BOUND_ATTRIBUTE, CONTENT } from "../shared/markup.js";
import { dropSubmittedText, type Field, groupOf, isCheckable, isField, showServerValue } from "./controls.js";
import { type ElementMirror, selectAround } from "./mirror.js";

/** The user's latest change to a field, which the server's value must not overwrite before it has seen it. */
export interface Edit {
  /** The id of the last event before it. */
  after: number;
  /** The id of the event that takes it to the server. Without one, the text stays the user's… */
  carriedBy?: number;
  /** …unless a later event makes the server change the value. */
  isOverruled?: boolean;
}

const edits = new Map<Field, Edit>();
/** Fields to be compared with the server's value. True where it has just stopped being the server's. */
const unsettled = new Map<Field, boolean>();
/** What each field held at its last submit or Enter, until that is answered. */
const submitted = new Map<Field, [edit: Edit, text: string]>();
let composing: EventTarget | null = null;
let lastEvent = 0;
let acknowledged = 0;

export function nextEventId(): number {
  return ++lastEvent;
}

export function watchEdits(): void {
  const note = ({ type, target }: Event): void => {
    // A box has changed by the time of its click, which comes before its input event.
    if (isField(target) && isCheckable(target) === (type === "click"))
      edits.set(target, { after: lastEvent });
  };
  addEventListener("input", note, true);
  addEventListener("click", note, true);
  addEventListener(
    "compositionstart",
    ({ target }) => {
      composing = target;
    },
    true,
  );
  addEventListener(
    "compositionend",
    () => {
      composing = null;
      // Some browsers send the last input event after this one.
      setTimeout(settleFields);
    },
    true,
  );
}

/** For an event that carries this field's value. */
export function editOf(field: Field, isSubmit = false): Edit {
  const edit = edits.get(field) ?? { after: lastEvent };
  edits.set(field, edit);
  if (isSubmit) submitted.set(field, [edit, field.value]);
  return edit;
}

export const forgetEdit = (field: Field): boolean => edits.delete(field);

export function isOwnedByServer({ node, attributes }: ElementMirror, name: string): boolean {
  const live =
    node instanceof HTMLOptionElement
      ? "selected"
      : isCheckable(node)
        ? "checked"
        : node instanceof HTMLInputElement
          ? "value"
          : CONTENT;
  return name === live && attributes.has(BOUND_ATTRIBUTE);
}

/** The server has changed something that decides what this element's field shows. */
export function noteServerChange(element: Element, isReleased = false): void {
  const field = selectAround(element) ?? element;
  if (!isField(field)) return;
  unsettled.set(field, unsettled.get(field) || (isReleased && field === element));
  for (const member of edits.size > 0 ? groupOf(field) : []) {
    const edit = edits.get(member);
    if (edit && lastEvent > edit.after) edit.isOverruled = true;
  }
}

/** Gives every field the server's value, unless the user's last edit of it has yet to be answered. */
export function settleFields(ack = acknowledged): void {
  acknowledged = Math.max(acknowledged, ack);
  for (const [field, [edit, text]] of submitted) {
    if (field.isConnected && !(edit.carriedBy && edit.carriedBy <= acknowledged)) continue;
    submitted.delete(field);
    if (edits.get(field) !== edit && field !== composing) dropSubmittedText(field, text);
  }
  for (const [field, { after, carriedBy, isOverruled }] of edits) {
    const isAnswered = carriedBy ? carriedBy <= acknowledged : isOverruled && after < acknowledged;
    if (field.isConnected && (!isAnswered || field === composing)) continue;
    edits.delete(field);
    for (const member of groupOf(field)) unsettled.set(member, unsettled.get(member) ?? false);
  }
  for (const [field, isReleased] of unsettled) {
    if (field === composing && field.isConnected) continue;
    unsettled.delete(field);
    if (edits.size === 0 || !groupOf(field).some((member) => edits.has(member)))
      showServerValue(field, isReleased);
  }
}
