/** A user may type on after a submit, before the answer has emptied the field. Only the submitted text must go. */
import { BOUND_ATTRIBUTE, CONTENT } from "../../../shared/markup.js";
import { type HandlerCall, MAX_DRAFTS } from "../../../shared/protocol.js";
import { edits, isText, mirrorOf } from "../../core.js";
import type { Edit, Field, TextField, Texts } from "../../fields.js";

/** The text that a field held at each unanswered command, and in the last event. */
const drafts = new Map<TextField, { lastSent: string; submitted: [event: number, text: string][] }>();

/** Any click or key may take a field's text and empty the field. */
const isCommand = (type: string): boolean => /^(submit|click|key)/.test(type);

let lastTyped: TextField | undefined;

export function noteTyping({ target }: Event): void {
  if (isText(target)) lastTyped = target;
}

export function textsOf(fields: Field[], type: string): Texts {
  const all = new Set([...fields, isCommand(type) && lastTyped].filter(isText));
  return [...all].filter((field) => field.type !== "password").map((field) => [field, field.value]);
}

/** Notes the texts of an event, and returns what the server needs to cut the submitted parts from them. */
export function noteTexts(id: number, type: string, texts: Texts, sent: Edit[]): HandlerCall["drafts"] {
  const found: HandlerCall["drafts"] = [];
  for (const [field, text] of texts) {
    const { lastSent = "", submitted = [] } = drafts.get(field) ?? {};
    const kept = submitted.filter(([, start]) => text.startsWith(start));
    if (kept.length > 0)
      found.push([field.name, text, lastSent.length, ...kept.map(([, start]) => start.length)]);
    // The server cannot take a text that no event has sent.
    const edit = edits.get(field);
    if (text && isCommand(type) && (!edit || edit.sentWith || sent.includes(edit))) kept.push([id, text]);
    if (kept.length > 0) drafts.set(field, { lastSent: text, submitted: kept });
    else drafts.delete(field);
  }
  return found.length > 0 ? found.slice(0, MAX_DRAFTS) : undefined;
}

/** Removes the submitted text from each field that the server has emptied, and keeps what the user typed since. */
export function cutSubmittedText(acknowledged: number, composing: unknown): void {
  for (const [field, draft] of [...drafts]) {
    const [event = 0, text = ""] = draft.submitted.findLast(([id]) => id <= acknowledged) ?? [];
    draft.submitted = draft.submitted.filter(([id]) => id > acknowledged);
    if (draft.submitted.length === 0 || !field.isConnected) drafts.delete(field);
    const attributes = mirrorOf(field)?.attributes;
    const isEmptied =
      attributes?.has(BOUND_ATTRIBUTE) && !attributes.get("value") && !attributes.get(CONTENT);
    const hasTypedOn = (edits.get(field)?.after ?? 0) >= event && field !== composing;
    if (!text || !isEmptied || !hasTypedOn || !field.value.startsWith(text)) continue;
    draft.lastSent = draft.lastSent.slice(text.length);
    for (const entry of draft.submitted) entry[1] = entry[1].slice(text.length);
    // An email field has no selection, and so no setRangeText.
    if (field.selectionStart === null) field.value = field.value.slice(text.length);
    else field.setRangeText("", 0, text.length);
    field.dispatchEvent(new Event("input", { bubbles: true }));
  }
}
