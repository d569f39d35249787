import { ROOT_COMMENT } from "../shared/markup.js";
import { unpack } from "../shared/packing.js";
import { type Boot, MOVE, type Patch, type Resume } from "../shared/protocol.js";
import { pathAndQuery } from "../shared/urls.js";
import { emit, runGuarded } from "./emitter.js";
import { withoutFocusEvents } from "./events.js";
import { features, loadFeaturesFor, notifyAfterPatch, notifyPatch, preloadFeature } from "./features.js";
import { announceFailure, showFeedback } from "./feedback.js";
import { syncFields } from "./fields.js";
import { type ElementMirror, isComment, isElement, readRoot, unclobbered } from "./mirror.js";
import { load, type NavigationState, navigation, startNavigation } from "./navigation.js";
import { acknowledge, drop, hasDeliberate, isNavigating, refuse } from "./outbox.js";
import { activate, applyOperations, operationsNeedRepair, type PatchResult } from "./patch.js";
import { noteShown } from "./sightings.js";
import { Token } from "./token.js";

/** The build puts the hash of this very code here. */
declare const RUNTIME_HASH: string;

/** Holds the page's token, DOM and URL, and applies patches to them. It knows no transport. */
export class LivePage {
  readonly token: Token = new Token();
  readonly navigation: NavigationState = navigation;
  /** This is true when the runtime needs the whole content from the server. */
  needsResync: boolean;
  readonly #tree: RenderedTree;
  readonly #recentRaw: string[] = [];
  #contentHash: string | undefined;

  constructor(bootElement: Element, { patch, url, basePath }: Boot) {
    this.#tree = new RenderedTree(bootElement, patch.checksum);
    startNavigation(url, basePath);
    // Back, a reload or a fragment may have a scroll position to reach, also on a page without a Link.
    if (history.state?.rxxxt !== undefined || patch.loading) preloadFeature("navigation");
    this.needsResync = !this.#tree.isTrusted;
    noteShown(patch, new Set(), url);
  }

  /** Returns what a process needs to continue this page. Without a content hash, the server sends a resync. */
  resume(): Resume {
    return {
      token: this.token.value,
      runtime: RUNTIME_HASH,
      // The user has not seen a deferred patch, so the server must not take their events to be about its content.
      digest: this.needsResync || this.#tree.deferred[0] ? undefined : this.#contentHash,
    };
  }

  /** Applies a patch. This is synchronous unless a feature must load or the patch brings a new page. */
  async apply(given: Patch): Promise<void> {
    unpack(given, this.#recentRaw);
    const { deferred } = this.#tree;
    const last = deferred.at(-1);
    const patch = last ? { url: last.url, title: last.title, ops: [], ...given } : given;
    try {
      const loads = loadFeaturesFor(patch, this.#tree);
      if (loads.length > 0) await Promise.all(loads);
    } catch {
      // The content stays as it is until a later resync can load the feature.
      this.#tree.isTrusted = false;
      deferred.length = 0;
      return this.#show({ ...patch, html: undefined, ops: [] });
    }
    if (patch.url && features.navigation)
      await features.navigation.showPage([...deferred, patch], () => this.#show(patch));
    else this.#show(patch);
  }

  #show(patch: Patch): void {
    const { token, url, ack } = patch;
    if (token) this.token.update(token);
    if (patch.digest || patch.ops || patch.listeners) this.#contentHash = patch.digest;
    // An error without an event, such as that of a render, belongs to the events that its patch answers.
    const areDeliberate = patch.errors?.map(({ event }) => hasDeliberate(event ?? 0, event ?? ack ?? 0));
    for (const { event } of patch.errors ?? []) if (event) refuse(event);
    if (url) navigation.shown = pathAndQuery(new URL(url[0], location.href));
    if (patch.html !== undefined) this.needsResync = false;

    // A page that a newer navigation has replaced never shows. Its patch is applied together with the newer one.
    if (url && isNavigating(ack)) {
      this.#tree.deferred.push(patch);
      this.#answerEvents(patch);
      notifyPatch("onPatch", patch);
    } else this.#display(patch);

    for (const [index, { message }] of (patch.errors ?? []).entries())
      announceFailure(message, areDeliberate?.[index]);
    if (patch.downloads && !features.downloads) announceFailure("A download was not saved.", true);
    for (const [name, data] of patch.emits ?? []) emit(name, data);
    if (patch.load) load(...patch.load);
  }

  #display(patch: Patch): void {
    const { url } = patch;
    notifyPatch("beforePatch", patch);
    // If the feature has failed to load, the address must still follow the content.
    if (url && !features.navigation) {
      runGuarded(() => history[url[1] === "push" ? "pushState" : "replaceState"](null, "", url[0]));
      if (navigation.visit) scrollTo(0, 0);
    }
    const changed = new Set<Element>();
    for (const next of [...this.#tree.deferred.splice(0), patch]) {
      const needsResync = this.#tree.apply(next, changed);
      this.needsResync = next.html === undefined && (this.needsResync || needsResync);
      noteShown(next, changed, navigation.shown);
    }
    features.recovery?.findMovedRows();
    this.#answerEvents(patch);
    syncFields(patch.ack);
    notifyPatch("onPatch", patch);
    if (patch.title !== undefined) document.title = patch.title;
    if (!isNavigating()) {
      navigation.visit = undefined;
      showFeedback("isNavigating", false);
    }
    if (patch.ops) preloadFeature("recovery");
    notifyAfterPatch(changed);
  }

  #answerEvents({ dropped, ack, busy }: Patch): void {
    if (dropped) drop(dropped);
    if (ack) acknowledge(ack, busy);
  }
}

/** The part of the document that the server renders. */
export class RenderedTree {
  /** This is false while the mirrors may differ from the server's tree. Only a resync corrects that. */
  isTrusted: boolean;
  /** The patches that have been received, and are not yet in the DOM. */
  readonly deferred: Patch[] = [];
  readonly #root: ElementMirror;

  constructor(end: Element, checksum: number | undefined) {
    const start = [...document.body.childNodes].find(
      (node) => isComment(node) && node.nodeValue === ROOT_COMMENT,
    );
    const running = { checksum: 0 };
    // A proxy may have stripped the comments. If the content had some too, the checksum calls for a resync.
    this.#root = readRoot(start ? start.nextSibling : document.body.firstChild, end, running);
    this.isTrusted = running.checksum === checksum;
    activate(this.#root);
  }

  needsRepair({ ops, html }: Patch): boolean | undefined {
    return (
      html !== undefined ||
      this.deferred.length > 0 ||
      (ops && this.isTrusted && operationsNeedRepair(this.#root, ops))
    );
  }

  /** Adds the elements that change to `changed`, and returns whether the page now needs the whole content. */
  apply({ ops, html, url, checksum = 0 }: Patch, changed: Set<Element>): boolean {
    const result: PatchResult = { checksum: 0, changed: new Set(), inserted: [] };
    if (html === undefined && !(ops && this.isTrusted)) return ops !== undefined;

    const focused = unclobbered(document.activeElement);
    const restore = !ops || ops.some(([kind]) => kind === MOVE) ? features.focus?.keepUserState() : undefined;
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
    for (const element of result.changed) changed.add(element);
    // On a new page, the navigation feature decides where the focus goes.
    if (!url) features.focus?.autofocus(result.inserted.filter(isElement).map(({ node }) => node));
    if (html !== undefined) {
      if (!this.isTrusted) features.repair?.reportMismatch();
      return false;
    }
    // Template content is never connected, so it does not count as removed.
    const isTargetGone = [...result.changed]
      .map(unclobbered)
      .some((element) => !element.isConnected && element.ownerDocument === document);
    return !this.isTrusted || isTargetGone;
  }
}

export const scrolled = new Set<Element>();

/** Asking every element for its scroll position would cost a layout for each move. */
export function watchScrolling(): void {
  addEventListener("scroll", ({ target }) => target instanceof Element && scrolled.add(target), true);
}
