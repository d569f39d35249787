import { ROOT_COMMENT } from "../shared/markup.js";
import { MOVE, type Patch } from "../shared/protocol.js";
import { activate } from "./activate.js";
import { announceError } from "./emitter.js";
import { withoutFocusEvents } from "./listeners.js";
import { parts } from "./load-part.js";
import { type ElementMirror, isComment, readRoot } from "./mirror.js";
import { applyOperations, needRepair, type Outcome } from "./operations.js";
import { autofocus, keepUserState } from "./user-state.js";

/** The part of the document that the server renders. */
export class Content {
  /** False while the mirrors may not be what the server counts. Then only the whole content helps. */
  isTrusted: boolean;
  readonly #root: ElementMirror;

  constructor(end: Element, checksum: number | undefined) {
    const start = [...document.body.childNodes].find(
      (node) => isComment(node) && node.nodeValue === ROOT_COMMENT,
    );
    const reading = { checksum: 0 };
    this.#root = readRoot(start as Node, end, reading);
    this.isTrusted = reading.checksum === checksum;
    activate(this.#root);
  }

  needsRepair({ ops, html }: Patch): boolean | undefined {
    return html !== undefined || (ops && this.isTrusted && needRepair(this.#root, ops));
  }

  /** Returns the elements that changed, and whether the page now needs the whole content. */
  apply({ ops, html, url, checksum = 0 }: Patch): { changed: Set<Element>; needsResync: boolean } {
    const outcome: Outcome = { checksum: 0, changed: new Set(), inserted: [] };
    const { changed } = outcome;
    if (html === undefined && !(ops && this.isTrusted)) return { changed, needsResync: ops !== undefined };

    const focused = document.activeElement;
    const restore = !ops || ops.some(([kind]) => kind === MOVE) ? keepUserState() : undefined;
    withoutFocusEvents(() => {
      try {
        if (html !== undefined) parts.repair?.resync(this.#root, html, outcome);
        else if (ops) applyOperations(this.#root, ops, outcome);
        this.isTrusted = outcome.checksum === checksum;
      } catch (error) {
        this.isTrusted = false;
        reportError(error);
      }
      restore?.();
      // In another parent it is a new element, which its id tells.
      if (!url && focused?.id && !focused.isConnected)
        document.getElementById(focused.id)?.focus({ preventScroll: true });
    });
    autofocus(outcome.inserted);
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
