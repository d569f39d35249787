import { BINDING_MARK } from "../shared/markup.js";
import type { Boot, Patch, Resume } from "../shared/protocol.js";
import { Content } from "./content.js";
import { announceError, emit } from "./emitter.js";
import { showProgress } from "./feedback.js";
import { settleFields } from "./fields.js";
import { runHooks } from "./hooks.js";
import { loadPart, parts } from "./load-part.js";
import { load, Navigation } from "./navigation.js";
import { options } from "./options.js";
import { acknowledge, isNavigating, refuse } from "./outbox.js";
import { Token } from "./token.js";
import { runUploads } from "./upload-fields.js";

/** The build puts the hash of this very code here. */
declare const RUNTIME_HASH: string;

/** What the page shows and holds, and how a patch changes it. It knows no transport. */
export class Page {
  readonly token: Token = new Token();
  readonly navigation: Navigation;
  /** True when the next message from the server should be the whole content. */
  needsResync: boolean;
  readonly #content: Content;
  #digest: string | undefined;

  constructor(bootElement: Element, { patch, url, basePath }: Boot) {
    this.#content = new Content(bootElement, patch.checksum);
    this.navigation = new Navigation(url, basePath);
    this.needsResync = !this.#content.isTrusted;
  }

  /** Without a digest, the server answers with the whole content. */
  resume(): Resume {
    return {
      token: this.token.value,
      runtime: RUNTIME_HASH,
      digest: this.needsResync ? undefined : this.#digest,
    };
  }

  /** Waits only where it must: without a part to load or a transition, it has ended when it returns. */
  async apply(patch: Patch): Promise<void> {
    if (!parts.bindings && `${patch.html}${patch.ops}`.includes(BINDING_MARK))
      await loadPart("bindings").catch(reportError);
    try {
      if (!parts.listeners && patch.listeners?.length) await loadPart("listeners");
      if (!parts.repair && this.#content.needsRepair(patch)) await loadPart("repair");
    } catch {
      // The content stays as it is, until a later resync gets the part.
      this.#content.isTrusted = false;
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
    if (patch.digest || patch.ops || patch.listeners) this.#digest = patch.digest;
    for (const { event } of patch.errors ?? []) if (event) refuse(event);
    if (url) this.navigation.leave(url);

    const { changed, needsResync } = this.#content.apply(patch);
    this.needsResync = patch.html === undefined && (this.needsResync || needsResync);
    if (ack) acknowledge(ack, patch.busy);
    settleFields(ack);
    if (patch.listeners) parts.listeners?.setPageListeners(patch.listeners);
    // After the URL, or the entry that is left would get the new title.
    if (url) this.navigation.arrive(url);
    if (patch.title !== undefined) document.title = patch.title;
    if (!isNavigating()) showProgress(false);
    runHooks(changed);
    runUploads();

    for (const { message } of patch.errors ?? []) announceError(message);
    for (const [name, data] of patch.emits ?? []) emit(name, data);
    if (patch.load) load(...patch.load);
  }
}
