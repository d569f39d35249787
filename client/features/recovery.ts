/**
 * Helps the user through a wait or a failure: it shows the notices, and carries drafts across a forced reload or
 * after a row that has moved. It cannot load while the page is offline, so a page loads it in the background
 * as soon as anything in it is live.
 */
import { DEFAULT_ERROR_NOTICE, DEFAULT_LOST_NOTICE, UNKNOWN_CHECKSUM } from "../../shared/protocol.js";
import {
  announce,
  defineFeature,
  editedFields,
  feedback,
  keptDrafts,
  options,
  pauseOutbox,
} from "../core.js";
import { enteredValue, type FieldDraft } from "../drafts/draft.js";
import { keepRemovedDrafts, noteFailures, watchCommands } from "../drafts/failed-renders.js";
import { headingsOf } from "../drafts/headings.js";
import { keepalive, watchLeaving } from "../drafts/leaving.js";
import { findMovedRows, moveTypings, noteTypings } from "../drafts/moved-rows.js";
import { columnOf, findSameField, watchOrigins } from "../drafts/origin.js";
import { fillIn } from "../drafts/restore.js";
import { forgetOtherVisitor, forgetVisitor } from "../drafts/visitor.js";
import { keepsState, prepareReload } from "./recovery/reload.js";
import { dropSuperseded, noteNavigatingEvent } from "./recovery/superseded.js";

export interface Recovery {
  showFeedback(): void;
  keepalive(body: string): boolean;
  forget(): void;
  dropSuperseded(): boolean;
  findMovedRows(): void;
  headingsOf: typeof headingsOf;
  prepareReload: typeof prepareReload;
  keepsState: typeof keepsState;
}

// Notices

// :where() lets any rule of the page win. The delays hide the first two elements during a short wait.
const STYLE =
  ":where(rxxxt-progress){position:fixed;inset:0 auto auto 0;z-index:9999;height:3px;background:#3b82f6;" +
  "animation:rxxxt-grow 9s .3s cubic-bezier(0,.9,.2,1) both}" +
  ":where(rxxxt-offline,rxxxt-notice){position:fixed;inset:auto 0 1rem;z-index:9999;width:fit-content;margin:auto;" +
  "padding:.5em 1em;border:0;border-radius:2em;background:#333;color:#fff;font:14px system-ui;pointer-events:none;" +
  "visibility:visible;animation:rxxxt-show .3s 1s both}" +
  ":where(rxxxt-notice){inset:1rem 0 auto;background:#b91c1c;animation:none}" +
  "@keyframes rxxxt-grow{0%{width:0}to{width:95%}}@keyframes rxxxt-show{0%{opacity:0}}";

/** A notice stays until the user goes on, and at least this long. */
const MIN_NOTICE_MS = 4000;

const shown = new Map<string, HTMLElement>();
let sheet: CSSStyleSheet | undefined;
let notice: { text: string | false } | undefined;

/** Shows the element with that text, or takes it away for false. */
function toggle(tag: string, role: string, text: string | false): void {
  let element = shown.get(tag);
  if (text === false) {
    element?.remove();
    shown.delete(tag);
    return;
  }
  // The sheet is constructed, because a strict Content-Security-Policy forbids a style element.
  try {
    if (!sheet) {
      sheet = new CSSStyleSheet();
      sheet.replaceSync(STYLE);
      document.adoptedStyleSheets.push(sheet);
    }
  } catch {
    // In a browser without constructed sheets, the element shows with no default style.
  }
  element ??= Object.assign(document.createElement(tag), { role, textContent: text });
  shown.set(tag, element);
  // A modal dialog makes all outside it inert, which hides a notice from screen readers.
  const dialog = text && [...document.querySelectorAll("dialog")].findLast((open) => open.matches(":modal"));
  const parent = dialog || document.body;
  if (element.parentNode === parent) return;
  parent.append(element);
  // As a popover, the notice is not clipped by the dialog.
  element.popover = dialog ? "manual" : null;
  if (dialog) element.showPopover?.();
}

function startNotice(text: string | false): void {
  const current = { text };
  notice = current;
  // A screen reader announces a new element, even with the same text.
  toggle("rxxxt-notice", "alert", false);
  const next = (type: string): Promise<unknown> =>
    new Promise((resolve) => addEventListener(type, resolve, { capture: true, once: true }));
  const hasGoneOn = Promise.race([next("click"), next("keydown")]);
  setTimeout(async () => {
    await hasGoneOn;
    current.text = false;
    showFeedback();
  }, MIN_NOTICE_MS);
}

function showFeedback(): void {
  const {
    progressBar,
    offlineNotice = "Offline. Trying to reconnect…",
    errorNotice = DEFAULT_ERROR_NOTICE,
    lostNotice = DEFAULT_LOST_NOTICE,
  } = options;
  if (feedback.notice) startNotice(feedback.notice === "error" ? errorNotice : lostNotice);
  feedback.notice = undefined;
  toggle("rxxxt-progress", "none", !!feedback.isNavigating && progressBar !== false && "");
  toggle("rxxxt-offline", "status", !!feedback.isOffline && offlineNotice);
  toggle("rxxxt-notice", "alert", notice?.text ?? false);
}

// The notices follow the user into and out of modal dialogs.
for (const type of ["toggle", "close"]) addEventListener(type, showFeedback, true);

// Drafts

/** The page goes on from its old token, so the fields of its first HTML are about to be replaced. */
let awaitsContent = false;
let hasUserActed = false;

for (const type of ["pointerdown", "keydown"]) {
  addEventListener(type, () => (hasUserActed = true), { capture: true, once: true });
}

watchOrigins();
watchCommands();
watchLeaving();
forgetOtherVisitor();

const reportedDrafts = new WeakSet<FieldDraft>();

/** Tells the user, once, if the page has fields like the draft's own and none of them shows what was entered. */
function reportLoss(draft: FieldDraft): void {
  const shownValues = columnOf(draft.sign).map((field) => String(enteredValue(field)));
  if (reportedDrafts.has(draft) || shownValues.length === 0) return;
  reportedDrafts.add(draft);
  if (draft.value === "" || shownValues.includes(String(draft.value))) return;
  feedback.notice ??= "lost";
  showFeedback();
}

function reportLostEdit(): void {
  if (!announce("rxxxt:lost", { events: [{ type: "input", element: undefined }] })) return;
  feedback.notice ??= "lost";
  showFeedback();
}

/** A draft whose field is missing waits, as for a dialog that the user opens again. */
function restoreDrafts(): void {
  for (const draft of keptDrafts.splice(0)) {
    const field = findSameField(draft, !hasUserActed);
    if (!field) {
      keptDrafts.push(draft);
      reportLoss(draft);
    } else if (!editedFields.has(field)) {
      fillIn(field, hasUserActed ? { ...draft, caret: undefined } : draft);
      editedFields.set(field, false);
    }
  }
}

defineFeature("recovery", {
  showFeedback,
  keepalive,
  forget: forgetVisitor,
  dropSuperseded,
  // An event that has superseded a post may be waiting already.
  onLoad: () => pauseOutbox()(),
  prepareReload,
  keepsState,
  findMovedRows,
  headingsOf,
  beforePatch(patch): void {
    noteFailures(patch);
    noteTypings(patch);
    noteNavigatingEvent(patch);
  },
  onPatch({ checksum, html, url, hasLostEdit, isLogout }): void {
    if (isLogout) forgetVisitor();
    if (hasLostEdit) reportLostEdit();
    if (checksum === UNKNOWN_CHECKSUM) awaitsContent = true;
    if (html !== undefined) awaitsContent = false;
    if (url) keptDrafts.length = 0;
    keepRemovedDrafts();
    moveTypings();
  },
  afterPatch(): void {
    if (!awaitsContent) restoreDrafts();
  },
});
showFeedback();
