import { createHash } from "node:crypto";
import { DISMISS_FLASH, type HandlerCall, RETRY_RENDER, SET_TIME_ZONE } from "../../shared/protocol.js";
import type { Download } from "../component/downloads.js";
import type { ErrorInfo, Host, MatchedRoute, PatchList } from "../component/host.js";
import type { Instance } from "../component/instance.js";
import { LOCATION_KEY } from "../component/keyed-state.js";
import { Revisit } from "../component/revisit.js";
import { setTimeZone } from "../component/time-zone.js";
import { Tree } from "../component/tree.js";
import type { RebuiltRecords } from "../forms/record-ids.js";
import { matchPath } from "../routing/pattern.js";
import { splitUrl } from "../routing/query.js";
import { PageState } from "../state/page-state.js";
import type { EncodedState } from "../token/resolver.js";
import { andThen, type MaybePromise } from "../util/async.js";
import { LimitError, UsageError } from "../util/errors.js";
import { isBug } from "../util/retry.js";
import { diff } from "../view/diff.js";
import { toHtml } from "../view/html.js";
import { record } from "../view/tape.js";
import type { OutgoingPatch } from "./channel.js";
import type { Environment } from "./environment.js";
import { Restoration } from "./migration.js";
import { openToken, VERSION_KEY } from "./page-token.js";
import { runWork } from "./plugins.js";
import type { RequestContext } from "./request-context.js";

const MAX_REDIRECTS = 20;
/** A navigation needs this much of an event besides the token that it brings. */
const NAVIGATION_BYTES = 16_384;
/** A page that floods the server is told of this many refusals in one patch. More would add nothing. */
const MAX_ERRORS = 2000;

/** A first render failed with no error boundary above it. Its cause has been reported already. */
export class RenderFailure extends Error {
  constructor(cause: unknown) {
    super("The page could not be rendered.", { cause });
  }
}

/** Renders a page's components, and collects what they send to the browser. */
export class Renderer implements Host {
  route: MatchedRoute | undefined;
  readonly state: PageState;
  readonly tree: Tree;
  readonly matchPath: Host["matchPath"] = matchPath;
  /** The first error of a render or a hook during a rebuild, whether or not an error boundary caught it. */
  rebuildError: { error: unknown } | undefined;
  /** The markup that the runtime remembers, by slot. Forgetting it only costs bytes. */
  readonly recentRaw: string[] = [];
  declare attachments: Download[] | undefined;
  /** The token that the user's latest navigation has brought, until that navigation is authorized. */
  declare earlierToken: string | undefined;
  declare rebuiltRecords: RebuiltRecords | undefined;
  /** The components that still show their last output, because their render has failed. */
  #stale: Set<Instance> | undefined;
  /** The emitted events, errors and settings for the next patch. */
  #effects: OutgoingPatch = {};
  #emittedBytes = 0;
  #shownTitle: string | undefined;
  /** The hash of the head that the page shows. */
  #shownHead: string | undefined;
  #afterPatch: (() => void)[] | undefined;
  /** It is set during the first render of a page that is rebuilt from its token. */
  #restoration: Restoration | undefined;

  constructor(
    readonly environment: Environment,
    readonly request: RequestContext,
    restored: EncodedState | undefined,
    readonly requestFlush: () => void,
    readonly isFlushDue: () => boolean,
  ) {
    this.state = new PageState(environment.limits.stateBytes, requestFlush);
    this.tree = new Tree(this, environment.root, restored !== undefined);
    this.#restoration = restored && new Restoration(this.state, restored, environment);
    // The middleware authorized this location, whatever the token says.
    this.#storeLocation();
  }

  // Rendering

  /** Re-renders the components whose state or location has changed. */
  render(): MaybePromise {
    return andThen(this.#renderAndNavigate(), () =>
      this.tree.unhandled.length > 0 ? this.#recover() : undefined,
    );
  }

  /** Renders the page until its hooks are done. For a document, a navigation becomes an HTTP redirect. */
  async renderFirst(isDocument: boolean): Promise<void> {
    const { tree, request } = this;
    if (isDocument && request.isStale && !request.isNavigating) await this.#authorize();
    do {
      if (!isDocument) await this.#renderAndNavigate();
      else if (!request.isNavigating && !request.redirect) await tree.render();
      if (isDocument && (request.isNavigating || request.hasMoved)) {
        tree.flashes.saveToCookie();
        request.redirectInstead();
      }
      if (request.redirect) return;
      this.#restoration?.throwIfFailed();
      if (tree.unhandled.length > 0) throw new RenderFailure(tree.unhandled[0].error);
      record(tree.root);
      tree.commit();
      await tree.afterCommit();
    } while (tree.needsRerender || request.isNavigating);
    tree.isFirstRender = false;
    this.state.endRestoring();
    this.#restoration = undefined;
    this.#shownHead = tree.heads?.merged?.hash;
    if (!request.hasMoved) this.#shownTitle = this.title;
  }

  /** Follows redirects before anything of the pages on the way can reach the browser. */
  #renderAndNavigate(redirects = 0): MaybePromise {
    const { request } = this;
    if (redirects > MAX_REDIRECTS) {
      const error = new Error(`${request.location} redirects in a loop. Navigate only under a condition.`);
      if (!request.isNavigating) throw error;
      // The browser gets the same answer as a first load would.
      this.log(error, { source: "server" });
      request.redirectInstead();
      return undefined;
    }
    return andThen(request.needsAuthorization ? this.#authorize() : undefined, () => {
      if (request.redirect) return undefined;
      return andThen(request.needsAuthorization ? undefined : this.tree.render(), () =>
        request.needsAuthorization
          ? this.#renderAndNavigate(request.isSuperseded ? 0 : redirects + 1)
          : undefined,
      );
    });
  }

  async #authorize(): Promise<void> {
    const { tree } = this;
    const [path] = splitUrl(this.request.location);
    const result = await this.request.authorize(tree.isFirstRender);
    if (result === "reloads") tree.flashes.saveBeforeReload();
    else if (result === "leaves") tree.flashes.saveToCookie();
    else if (result === "fails") this.refuse("The navigation failed: its target is unavailable.");
    else if (result === "moves") {
      tree.flashes.noteNavigated(splitUrl(this.request.location)[0] === path);
      this.#storeLocation();
      tree.navigations.notify();
    }
    if (result === "moves") tree.endRevisit();
    if (this.earlierToken && !this.request.isNavigating) await this.#revisit(this.earlierToken);
  }

  /** A token that has expired, or that is of another user, location or version, leaves the page to start afresh. */
  async #revisit(token: string): Promise<void> {
    const { environment, request, tree } = this;
    this.earlierToken = undefined;
    const state = await openToken(environment, token, request.user).catch(() => undefined);
    if (state?.[LOCATION_KEY] !== JSON.stringify(request.location)) return;
    if (Number(state[VERSION_KEY] ?? 0) !== environment.version) return;
    tree.revisit = new Revisit(state);
    tree.navigations.notify();
  }

  /** Returns false unless the call is one that the runtime makes by itself. */
  takeRuntimeCall({ to, data }: HandlerCall): boolean {
    if (to === DISMISS_FLASH) this.tree.flashes.dismiss(data?.value);
    else if (to === SET_TIME_ZONE) setTimeZone(this.tree, data?.value);
    else if (to === RETRY_RENDER) this.#retryRenders();
    else return false;
    return true;
  }

  #retryRenders(): void {
    for (const instance of this.#stale ?? []) instance.invalidate();
    this.#stale = undefined;
  }

  #storeLocation(): void {
    const cell = this.state.peek(LOCATION_KEY);
    const text = JSON.stringify(this.request.location);
    if (cell && cell.text !== text) cell.load(text);
  }

  /** Handles the render errors that no boundary caught. */
  async #recover(): Promise<void> {
    let failed = this.tree.unhandled.splice(0);
    if (this.request.redirect) return;
    this.#effects.hasFailedRender = true;
    // The browser gets the same answer for the new location as a first load would.
    if (this.request.hasMoved) return this.request.redirectInstead();
    // The token must stay one that the page can be rebuilt from.
    if (this.state.rollBack()) {
      for (const { instance } of failed) instance.invalidate();
      await this.#renderAndNavigate();
      failed = this.tree.unhandled.splice(0);
    }
    for (const { instance, error } of failed) {
      if (isBug(error) || error instanceof UsageError || error instanceof LimitError) continue;
      this.#stale = (this.#stale ?? new Set<Instance>()).add(instance);
      this.#effects.isStale = true;
    }
  }

  // Output

  /** Commits the renders, and returns them as DOM operations or as the whole HTML. */
  takeChanges(asHtml: boolean): OutgoingPatch {
    const { tree, request } = this;
    const patch = this.#effects;
    this.#effects = {};
    this.#emittedBytes = 0;
    for (const callback of this.#afterPatch?.splice(0) ?? []) callback();
    if (request.redirect)
      return { emits: patch.emits, errors: patch.errors, load: request.redirect, isLast: true };
    request.writeNavigation(patch);
    if (tree.hasNewFallback) patch.hasFallback = true;
    tree.hasNewFallback = false;
    if (asHtml) record(tree.root);
    else if (tree.root.isStale) {
      const { ops, pieces, checksum } = diff(tree.root, this.recentRaw);
      if (ops.length > 0) patch.ops = ops;
      if (pieces) patch.pieces = pieces;
      if (checksum !== undefined) patch.checksum = checksum;
    }
    tree.commit();
    if (asHtml) Object.assign(patch, this.serialize());
    if (asHtml || tree.listeners.hasChanged) patch.listeners = tree.listeners.forRuntime();
    tree.listeners.hasChanged = false;
    if (tree.heads) this.#writeHead(patch, asHtml);
    const { title } = this;
    if (title !== this.#shownTitle || patch.url || patch.head) patch.title = title;
    this.#shownTitle = title;
    if (this.route?.restores && (patch.url || asHtml))
      patch.restore = Math.max(1, this.environment.limits.eventBytes - NAVIGATION_BYTES);
    return patch;
  }

  #writeHead(patch: OutgoingPatch, asHtml: boolean): void {
    const head = this.tree.heads?.merged;
    if (head?.hash === this.#shownHead && !(asHtml && head)) return;
    this.#shownHead = head?.hash;
    patch.head = { lang: head?.lang, elements: head?.elements.map(({ key, html }) => [key, html]) ?? [] };
    // The head is part of the content, whose hash both sides forget after a patch with operations.
    if (!asHtml) patch.ops ??= [];
  }

  /** Returns what the page shows after the last patch. `digest` is its content hash. */
  serialize(): { html: string; checksum: number; digest: string } {
    const { html, checksum } = toHtml(this.tree.root);
    const listeners = JSON.stringify(this.tree.listeners.forRuntime());
    const digest = createHash("sha1")
      .update(html)
      .update(listeners + (this.tree.heads?.merged?.hash ?? ""))
      .digest("base64url")
      .slice(0, 12);
    return { html, checksum, digest };
  }

  /** Whether a rebuilt page renders what the browser shows already. */
  matchesBrowser(contentHash: string | undefined): boolean {
    if (contentHash === undefined || this.request.redirect || this.serialize().digest !== contentHash)
      return false;
    this.tree.listeners.hasChanged = false;
    return true;
  }

  get title(): string {
    return this.tree.titles.current(this.tree.heads?.merged) ?? this.environment.pageBuilder.title;
  }

  // What components call

  get basePath(): string {
    return this.environment.basePath;
  }

  get isDevelopment(): boolean {
    return this.environment.isDevelopment;
  }

  restoreFields(instance: Instance): void {
    if (this.tree.revisit) return void this.tree.revisit.restoreFields(instance);
    for (const plugin of this.environment.plugins) plugin.onRestore?.(this, instance.id);
    this.#restoration?.restoreFields(instance);
  }

  emit(name: string, data: unknown): void {
    let json: string | undefined;
    try {
      json = JSON.stringify(data);
    } catch (cause) {
      throw new TypeError(`The data of emit("${name}") is not JSON: ${(cause as Error).message}`, { cause });
    }
    if (this.#emittedBytes === Infinity) return;
    if (this.#emittedBytes > this.environment.limits.unsentBytes) {
      this.#emittedBytes = Infinity;
      this.refuse("Emitted events were dropped: they passed limits.unsentBytes.");
      return;
    }
    this.#emittedBytes += name.length + (json?.length ?? 0);
    this.#effects.emits ??= [];
    // The data is copied, so that it is sent as it was when it was emitted.
    this.#effects.emits.push(json === undefined ? [name] : [name, JSON.parse(json)]);
    this.requestFlush();
  }

  runJob(component: string, run: () => Promise<void>): Promise<void> {
    return runWork({ kind: "job", renderer: this, component }, run);
  }

  afterPatch(callback: () => void): void {
    this.#afterPatch ??= [];
    this.#afterPatch.push(callback);
  }

  askForTimeZone(known: string | undefined): void {
    this.#effects.timezone = { known };
    this.requestFlush();
  }

  reportLostEdit(): void {
    this.#effects.hasLostEdit = true;
    this.requestFlush();
  }

  /** Whether the next patch has something for the browser that no later render would give again. */
  get hasMessages(): boolean {
    const { emits, errors, downloads, dropped, hasLostEdit, socket } = this.#effects;
    return [emits, errors, downloads, dropped, hasLostEdit, socket].some((effect) => effect !== undefined);
  }

  useWebsocket(on: boolean): void {
    this.#effects.socket = on;
    this.requestFlush();
  }

  log(error: unknown, info: ErrorInfo): void {
    this.environment.onError(error, { ...info, location: this.request.location });
  }

  report(error: unknown, info: ErrorInfo, event?: number): void {
    this.log(error, info);
    if (this.tree.isResuming) this.rebuildError ??= { error };
    const mayShow = error instanceof LimitError || (this.isDevelopment && error instanceof Error);
    this.refuse(mayShow ? error.message : "Something went wrong on the server.", event);
  }

  addToPatch<Name extends PatchList>(name: Name, item: NonNullable<OutgoingPatch[Name]>[number]): void {
    this.#effects[name] ??= [];
    this.#effects[name].push(item as never);
    this.requestFlush();
  }

  /** Tells the browser of an error. `event` is the id of the event that it belongs to. */
  refuse(message: string, event?: number): void {
    this.#effects.errors ??= [];
    if (this.#effects.errors.length < MAX_ERRORS) this.#effects.errors.push({ message, event });
    this.requestFlush();
  }
}
