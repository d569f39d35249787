import { ROOT_COMMENT } from "../shared/markup.js";
import { type Patch, REPLACE_RAW } from "../shared/protocol.js";
import { activate } from "./activate.js";
import { isField } from "./controls.js";
import { announceError } from "./emitter.js";
import { withoutFocusEvents } from "./listeners.js";
import { loadPart, parts } from "./load-part.js";
import { type ElementMirror, isComment, isElement, readRoot } from "./mirror.js";
import { applyOperations, type Outcome } from "./operations.js";

/** The part of the document that the server renders. */
export class Content {
  /** False while the mirrors may not be what the server counts. Then only the whole content helps. */
  isTrusted: boolean;
  readonly #root: ElementMirror;

  constructor(end: Element, outline: number | undefined) {
    const start = [...document.body.childNodes].find(
      (node) => isComment(node) && node.nodeValue === ROOT_COMMENT,
    );
    const reading = { outline: 0 };
    this.#root = readRoot(start as Node, end, reading);
    this.isTrusted = reading.outline === outline;
    activate(this.#root);
  }

  /** Loads what `apply` will need for this patch. */
  prepare({ ops, html }: Patch): Promise<unknown> | undefined {
    const needsRepair = html !== undefined || ops?.some(([kind]) => kind === REPLACE_RAW);
    return needsRepair && !parts.repair ? loadPart("repair") : undefined;
  }

  /** Returns the elements that changed, and whether the page now needs the whole content. */
  apply({ ops, html, outline = 0 }: Patch): { changed: Set<Element>; needsResync: boolean } {
    const outcome: Outcome = { outline: 0, changed: new Set(), inserted: [] };
    const { changed } = outcome;
    if (html === undefined && !(ops && this.isTrusted)) return { changed, needsResync: ops !== undefined };

    const restoreFocus = keepFocus();
    withoutFocusEvents(() => {
      try {
        if (html !== undefined) parts.repair?.resync(this.#root, html, outcome);
        else if (ops) applyOperations(this.#root, ops, outcome);
        this.isTrusted = outcome.outline === outline;
      } catch (error) {
        this.isTrusted = false;
        reportError(error);
      }
      restoreFocus();
    });
    autofocus(outcome);
    if (html !== undefined) {
      if (!this.isTrusted)
        announceError(
          "The browser parsed the HTML into another tree than was rendered. Check its nesting, and any raw().",
        );
      return { changed, needsResync: false };
    }
    // The content of a template belongs to no page, and is not gone for that.
    const isTargetGone = [...changed].some(
      (element) => !element.isConnected && element.ownerDocument === document,
    );
    return { changed, needsResync: !this.isTrusted || isTargetGone };
  }
}

/** Without `moveBefore`, a move takes the focus away. */
function keepFocus(): () => void {
  const focused = document.activeElement as HTMLElement | null;
  const {
    selectionStart = null,
    selectionEnd = null,
    selectionDirection,
  } = (focused ?? {}) as Partial<HTMLInputElement>;
  return () => {
    if (!focused?.isConnected || document.activeElement !== document.body || focused === document.body)
      return;
    focused.focus({ preventScroll: true });
    if (selectionStart !== null)
      (focused as HTMLInputElement).setSelectionRange(
        selectionStart,
        selectionEnd,
        selectionDirection ?? undefined,
      );
  };
}

/** A browser honours `autofocus` once in a page's life. It must not take the focus from someone who types. */
function autofocus({ inserted }: Outcome): void {
  const focused = document.activeElement as HTMLElement | null;
  if (
    (isField(focused) && !/^(checkbox|radio|submit|button)$/.test(focused.type)) ||
    focused?.isContentEditable
  )
    return;
  for (const { node } of inserted.filter(isElement)) {
    const target = node.matches("[autofocus]") ? node : node.querySelector("[autofocus]");
    if (!target) continue;
    (target as HTMLElement).focus();
    if (isField(target) && "setSelectionRange" in target && target.selectionStart !== null) {
      target.setSelectionRange(target.value.length, target.value.length);
    }
    return;
  }
}
