import type { DevProblem, SourceLocation } from "../../shared/dev.js";
import { addShadowRoot, make } from "./dom.js";
import { reloadAfresh } from "./reload.js";

let root: ShadowRoot | undefined;
let dialog: HTMLDialogElement | undefined;
let shown: string | undefined;
/** A page that waits for a fix is not offline, so the runtime's notices give way to the problem. */
const withoutNotices = new CSSStyleSheet();
withoutNotices.replaceSync("rxxxt-offline,rxxxt-notice{display:none!important}");

export const isProblemShown = (): boolean => dialog?.open === true;

/** A problem that the user has closed stays closed until another has taken its place. */
export function showProblem(problem: DevProblem | undefined): void {
  const json = JSON.stringify(problem);
  if (json === shown) return;
  shown = json;
  const others = document.adoptedStyleSheets.filter((sheet) => sheet !== withoutNotices);
  document.adoptedStyleSheets = problem ? [...others, withoutNotices] : others;
  // Closing gives the focus back to the field that had it.
  dialog?.close();
  dialog?.remove();
  dialog = problem && toDialog(problem);
  if (!dialog) return;
  root ??= addShadowRoot();
  root.append(dialog);
  dialog.showModal();
  // This is not a button, because the next space that the user types would press it.
  dialog.focus();
}

function toDialog({ title, message, source, stack }: DevProblem): HTMLDialogElement {
  return make(
    "dialog",
    { role: "alertdialog", ariaLabel: title, tabIndex: -1 },
    make("h1", {}, title),
    make("div", { className: "message" }, message),
    source && make("code", { className: "dim" }, `${source.file}:${source.line}:${source.column}`),
    source && toExcerpt(source),
    stack !== undefined &&
      make(
        "details",
        {},
        make("summary", {}, "Stack"),
        make("pre", { tabIndex: 0 }, make("span", {}, stack)),
      ),
    make(
      "footer",
      {},
      make("span", { className: "dim" }, "This goes when you save a fix."),
      make("button", { onclick: reloadAfresh }, "Reload with fresh state"),
      make("button", { onclick: () => dialog?.close() }, "Close"),
    ),
  );
}

function toExcerpt({ line, column, excerpt }: SourceLocation): HTMLElement {
  const width = String(excerpt.at(-1)?.[0]).length;
  const rows = excerpt.flatMap(([number, text]) => {
    const gutter = `${String(number).padStart(width)}  `;
    const row = make(number === line ? "mark" : "span", {}, make("span", { className: "dim" }, gutter), text);
    const indent = (gutter + text.slice(0, column - 1)).replace(/\S/g, " ");
    return number === line
      ? [row, make("span", { className: "caret", ariaHidden: "true" }, `${indent}^`)]
      : row;
  });
  return make("pre", { tabIndex: 0 }, ...rows);
}
