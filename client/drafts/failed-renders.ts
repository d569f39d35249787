/** Keeps what the user has entered through a render that fails, and through an error boundary's fallback. */
import { type Patch, RETRY_RENDER } from "../../shared/protocol.js";
import { editedFields, edits, enqueue, keptDrafts, unansweredEvents } from "../core.js";
import type { Edit, Field } from "../fields.js";
import { draftFields, type FieldDraft, isSecret } from "./draft.js";
import { originOf } from "./origin.js";
import { toDraft } from "./save.js";

const FIRST_RETRY_MS = 1000;
/** The text itself may be what fails the render, so the retries end. The delay doubles with each. */
const MAX_RETRIES = 6;

/** The edits that a failed render has taken back on the server. */
const undone = new Set<Edit>();
let retries = 0;
let timer: ReturnType<typeof setTimeout> | undefined;
/** The drafts of the fields that a fallback is about to replace. */
let endangered: [Field, FieldDraft][] = [];

const isTyped = (field: Field): boolean =>
  !/^(checkbox|radio|file|hidden|button|submit|reset|image|select.*)$/.test(field.type);

/** Marks the text as unsent, which keeps the server's older value out of its field. */
function keepText(ack = 0): void {
  // An async handler's writes are rendered, and may be taken back, before its event is acknowledged.
  const typing = unansweredEvents().flatMap((event) => (event.type === "input" ? event.edits : []));
  for (const edit of edits.values()) {
    if (!edit.sentWith || !isTyped(edit.field) || (edit.sentWith > ack && !typing.includes(edit))) continue;
    edit.sentWith = undefined;
    edit.isOverruled = false;
    undone.add(edit);
  }
  if (undone.size > 0 && retries < MAX_RETRIES)
    timer ??= setTimeout(sendAgain, FIRST_RETRY_MS * 2 ** retries++);
}

function sendAgain(): void {
  clearTimeout(timer);
  timer = undefined;
  const waiting = [...undone].filter((edit) => edits.get(edit.field) === edit && !edit.sentWith);
  undone.clear();
  for (const { field } of waiting) field.dispatchEvent(new Event("input", { bubbles: true }));
}

export function watchCommands(): void {
  // A handler that uses the text must come after it.
  for (const type of ["click", "submit"]) addEventListener(type, sendAgain, true);
  addEventListener("keydown", ({ key }) => key === "Enter" && sendAgain(), true);
  addEventListener("beforeinput", () => (retries = 0), true);
}

const MAX_RENDER_DELAY_MS = 30_000;

let renderRetries = 0;
let renderTimer: ReturnType<typeof setTimeout> | undefined;

/** The page asks, since over HTTP no session is left to try again. The jitter spreads the pages of one outage. */
function retryRender(): void {
  const delay =
    Math.min(FIRST_RETRY_MS * 2 ** renderRetries++, MAX_RENDER_DELAY_MS) * (1 + Math.random() / 2);
  renderTimer = setTimeout(() => {
    renderTimer = undefined;
    const onAnswered = (): void => {
      if (!renderTimer) renderRetries = 0;
    };
    enqueue({ type: "render", call: { to: RETRY_RENDER }, elements: [], edits: [], onAnswered });
  }, delay);
}

export function noteFailures({ hasFailedRender, hasFallback, isStale, ack, url }: Patch): void {
  if (hasFailedRender) keepText(ack);
  if (isStale && !renderTimer) retryRender();
  if (!hasFallback || url) return;
  endangered = draftFields()
    .filter((field) => editedFields.has(field) && !isSecret(field, editedFields))
    .map((field) => [field, { ...toDraft(field), origin: originOf(field) }]);
}

/** The fields that the patch has removed get their drafts back when the boundary shows them again. */
export function keepRemovedDrafts(): void {
  for (const [field, draft] of endangered) if (!field.isConnected) keptDrafts.push(draft);
  endangered = [];
}
