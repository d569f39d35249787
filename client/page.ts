import { ROOT_COMMENT } from "../shared/markup.js";
import { type Boot, MOVE, type Patch, type Resume } from "../shared/protocol.js";
import { announceError, emit } from "./emitter.js";
import { withoutFocusEvents } from "./events.js";
import { features, loadFeaturesFor, notifyAfterPatch, notifyPatch } from "./features.js";
import { options, showProgress } from "./feedback.js";
import { isField, syncFields } from "./fields.js";
import { type ElementMirror, isComment, isElement, type Mirror, readRoot } from "./mirror.js";
import { load, PageHistory } from "./navigation.js";
import { acknowledge, drop, isNavigating, refuse } from "./outbox.js";
import { activate, applyOperations, operationsNeedRepair, type PatchResult } from "./patch.js";
import { noteShown } from "./sightings.js";
import { Token } from "./token.js";

/** The build puts the hash of this very code here. */
declare const RUNTIME_HASH: string;

/** Holds the page's token, DOM and URL, and applies patches to them. It knows no transport. */
export class LivePage {
  readonly token: Token = new Token();
  readonly navigation: PageHistory;
  /** This is true when the runtime needs the whole content from the server. */
  needsResync: boolean;
  readonly #tree: RenderedTree;
  #contentHash: string | undefined;

  constructor(bootElement: Element, { patch, url, basePath }: Boot) {
    this.#tree = new RenderedTree(bootElement, patch.checksum);
    this.navigation = new PageHistory(url, basePath);
    this.needsResync = !this.#tree.isTrusted;
    noteShown(patch, new Set(), url);
  }

  /** Returns what a process needs to continue this page. Without a content hash, the server sends a resync. */
  resume(): Resume {
    return {
      token: this.token.value,
      runtime: RUNTIME_HASH,
      digest: this.needsResync ? undefined : this.#contentHash,
    };
  }

  /** Applies a patch. This is synchronous unless a feature must load or a view transition runs. */
  async apply(patch: Patch): Promise<void> {
    try {
      for (const loading of loadFeaturesFor(patch, this.#tree)) await loading;
    } catch {
      // The content stays as it is until a later resync can load the feature.
      this.#tree.isTrusted = false;
      return this.#show({ ...patch, html: undefined, ops: [] });
    }
    if (
      options.viewTransitions &&
      patch.url &&
      this.navigation.isOtherPath(patch.url[0]) &&
      "startViewTransition" in document
    ) {
      const transition = document.startViewTransition(() => this.#show(patch));
      // A transition that is skipped, as in a hidden tab, still shows the patch.
      transition.ready.catch(() => {});
      await transition.updateCallbackDone;
    } else this.#show(patch);
  }

  #show(patch: Patch): void {
    const { token, url, ack } = patch;
    if (token) this.token.update(token);
    if (patch.digest || patch.ops || patch.listeners) this.#contentHash = patch.digest;
    for (const { event } of patch.errors ?? []) if (event) refuse(event);
    if (url) this.navigation.leave(url);

    const { changed, needsResync } = this.#tree.apply(patch);
    this.needsResync = patch.html === undefined && (this.needsResync || needsResync);
    noteShown(patch, changed, url?.[0].split("#")[0] ?? this.navigation.shown);
    if (patch.dropped) drop(patch.dropped);
    if (ack) acknowledge(ack, patch.busy);
    syncFields(ack);
    notifyPatch(patch);
    // The URL changes first, or the old history entry would get the new title.
    if (url) this.navigation.arrive(url);
    if (patch.title !== undefined) document.title = patch.title;
    if (!isNavigating()) showProgress(false);
    notifyAfterPatch(changed);

    for (const { message } of patch.errors ?? []) announceError(message);
    for (const [name, data] of patch.emits ?? []) emit(name, data);
    if (patch.load) load(...patch.load);
  }
}

/** The part of the document that the server renders. */
export class RenderedTree {
  /** This is false while the mirrors may differ from the server's tree. Only a resync corrects that. */
  isTrusted: boolean;
  readonly #root: ElementMirror;

  constructor(end: Element, checksum: number | undefined) {
    const start = [...document.body.childNodes].find(
      (node) => isComment(node) && node.nodeValue === ROOT_COMMENT,
    );
    const running = { checksum: 0 };
    this.#root = readRoot(start as Node, end, running);
    this.isTrusted = running.checksum === checksum;
    activate(this.#root);
  }

  needsRepair({ ops, html }: Patch): boolean | undefined {
    return html !== undefined || (ops && this.isTrusted && operationsNeedRepair(this.#root, ops));
  }

  /** Returns the elements that changed, and whether the page now needs the whole content. */
  apply({ ops, html, url, checksum = 0 }: Patch): { changed: Set<Element>; needsResync: boolean } {
    const result: PatchResult = { checksum: 0, changed: new Set(), inserted: [] };
    const { changed } = result;
    if (html === undefined && !(ops && this.isTrusted)) return { changed, needsResync: ops !== undefined };

    const focused = document.activeElement;
    const restore = !ops || ops.some(([kind]) => kind === MOVE) ? keepUserState() : undefined;
    withoutFocusEvents(() => {
      try {
        if (html !== undefined) features.repair?.resync(this.#root, html, result);
        else if (ops) applyOperations(this.#root, ops, result);
        this.isTrusted = result.checksum === checksum;
      } catch (error) {
        this.isTrusted = false;
        reportError(error);
      }
      restore?.();
      // An element that changes its parent is created anew, so the focus follows its id.
      if (!url && focused?.id && !focused.isConnected)
        document.getElementById(focused.id)?.focus({ preventScroll: true });
    });
    autofocus(result.inserted);
    if (html !== undefined) {
      if (!this.isTrusted)
        announceError(
          "The browser parsed the HTML into another tree than was rendered. Check its nesting, and any raw().",
        );
      return { changed, needsResync: false };
    }
    // Template content is never connected, so it does not count as removed.
    const isTargetGone = [...changed].some(
      (element) => !element.isConnected && element.ownerDocument === document,
    );
    return { changed, needsResync: !this.isTrusted || isTargetGone };
  }
}

const scrolled = new Set<Element>();

/** Asking every element for its scroll position would cost a layout for each move. */
export function watchScrolling(): void {
  addEventListener("scroll", ({ target }) => target instanceof Element && scrolled.add(target), true);
}

/** Saves the focus and scroll positions, which a move can reset. The result restores them. */
function keepUserState(): () => void {
  const focused = document.activeElement as HTMLInputElement | null;
  const { selectionStart = null, selectionEnd = null, selectionDirection } = focused ?? {};
  const scrolls = [...scrolled].map((element) => [element, element.scrollLeft, element.scrollTop] as const);
  return () => {
    for (const [element, left, top] of scrolls) {
      if (!element.isConnected) scrolled.delete(element);
      else if (!element.scrollLeft && !element.scrollTop)
        element.scrollTo({ left, top, behavior: "instant" });
    }
    if (!focused?.isConnected || focused === document.body) return;
    // Until a moved field has been laid out again, Firefox sends its keys to the body.
    focused.getClientRects();
    if (document.activeElement !== document.body) return;
    focused.focus({ preventScroll: true });
    if (selectionStart !== null)
      focused.setSelectionRange(selectionStart, selectionEnd, selectionDirection ?? undefined);
  };
}

/** A browser honours `autofocus` once in a page's life. It must not take the focus from someone who types. */
function autofocus(inserted: Mirror[]): void {
  if (document.activeElement?.matches(":read-write")) return;
  for (const { node } of inserted.filter(isElement)) {
    const target = node.hasAttribute("autofocus") ? node : node.querySelector("[autofocus]");
    if (!target) continue;
    (target as HTMLElement).focus();
    if (isField(target) && "selectionStart" in target && target.selectionStart !== null)
      target.selectionStart = target.value.length;
    return;
  }
}
