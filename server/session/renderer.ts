import { createHash } from "node:crypto";
import type { PageError, Patch } from "../../shared/protocol.js";
import type { ErrorInfo, Host } from "../component/host.js";
import { LOCATION_KEY } from "../component/keyed-state.js";
import { Tree } from "../component/tree.js";
import { matchPath } from "../routing/pattern.js";
import { PageState } from "../state/page-state.js";
import type { EncodedState } from "../token/resolver.js";
import { andThen, type MaybePromise } from "../util/async.js";
import { LimitError } from "../util/errors.js";
import { diff } from "../view/diff.js";
import { toHtml } from "../view/html.js";
import type { ComponentIdentity } from "../view/nodes.js";
import { record } from "../view/tape.js";
import type { AuthorizedRequest, Environment } from "./environment.js";
import { type Migration, restoreState } from "./migration.js";
import { RequestContext } from "./request-context.js";

const MAX_REDIRECTS = 20;

export interface Content {
  html: string;
  checksum: number;
  digest: string;
}

/** The server's model of one page: its state, its components and its location. It knows no transport. */
export class Page implements Host {
  readonly state: PageState;
  readonly request: RequestContext;
  readonly tree: Tree;
  readonly draft: Draft;
  /** The URL that the browser must load in full. Once this is set, the page is over. */
  departure: Patch["load"];
  #shownTitle: string | undefined;
  /** Until the first render is over, if the token is from an earlier version. */
  #migration: Migration | undefined;

  constructor(
    readonly environment: Environment,
    admission: AuthorizedRequest,
    restored: EncodedState | undefined,
    readonly requestFlush: () => void,
  ) {
    this.state = new PageState(environment.limits.stateBytes, requestFlush);
    this.request = new RequestContext(environment, admission, requestFlush);
    this.draft = new Draft(environment.limits.unsentBytes);
    this.tree = new Tree(this, environment.root, restored !== undefined);
    this.#migration = restored && restoreState(this.state, restored, environment);
    // The middleware admitted this location, whatever the token says.
    this.#showLocation();
  }

  get basePath(): string {
    return this.environment.basePath;
  }

  get isDevelopment(): boolean {
    return this.environment.isDevelopment;
  }

  get title(): string {
    return this.tree.titles.current ?? this.environment.defaultTitle();
  }

  matchPath(pattern: string, path: string, flags?: string): Record<string, unknown> | null {
    return matchPath(pattern, path, flags);
  }

  emit(name: string, data: unknown): void {
    this.draft.emit(name, data);
    this.requestFlush();
  }

  restoreFields(id: string, type: ComponentIdentity): void {
    this.environment.tooling?.beforeRestore(this, id);
    this.#migration?.restoreFields(id, type);
  }

  useWebsocket(on: boolean): void {
    this.draft.set("socket", on);
    this.requestFlush();
  }

  log(error: unknown, info: ErrorInfo): void {
    this.environment.onError(error, { ...info, location: this.request.location });
  }

  report(error: unknown, info: ErrorInfo, event?: number): void {
    this.log(error, info);
    const mayShow = error instanceof LimitError || (this.isDevelopment && error instanceof Error);
    this.refuse(mayShow ? error.message : "Something went wrong on the server.", event);
  }

  refuse(message: string, event?: number): void {
    this.draft.error({ message, event });
    this.requestFlush();
  }

  /** Renders for the first time. A first load does not follow redirects: its response is one. */
  async renderFirst(isFirstLoad: boolean): Promise<void> {
    const { tree } = this;
    do {
      await (isFirstLoad ? tree.render() : this.#renderAndFollow());
      const { navigation } = this.request;
      if (isFirstLoad && navigation) {
        tree.flashes.sendAhead();
        this.departure = [navigation.href, navigation.mode];
      }
      if (this.departure) return;
      this.#migration?.throwIfFailed();
      if (tree.unhandled.length > 0) throw new RenderFailure(tree.unhandled[0].error);
      record(tree.root);
      tree.commit();
      await tree.afterCommit();
    } while (tree.isUnsettled || this.request.isLeaving);
    tree.isFirstRender = false;
    this.state.endRestoring();
    this.#migration = undefined;
    if (!this.draft.url) this.#shownTitle = this.title;
  }

  /** Brings the views up to date with the state and the location. */
  render(): MaybePromise {
    return andThen(this.#renderAndFollow(), () =>
      this.tree.unhandled.length > 0 ? this.#recover() : undefined,
    );
  }

  async #recover(): Promise<void> {
    const failed = this.tree.unhandled.splice(0);
    if (this.departure) return;
    // The browser gets the same answer for the new location as a first load would.
    if (this.draft.url) this.departure = this.draft.url;
    // The token must stay one that the page can be rebuilt from.
    else if (this.state.rollBack()) {
      for (const { instance } of failed) instance.invalidate();
      await this.#renderAndFollow();
      this.tree.unhandled.length = 0;
    }
  }

  /** Turns the waiting renders into a patch, with the whole content or with its changes. */
  takePatch(isWhole: boolean): Omit<Patch, "n"> {
    const { tree } = this;
    const patch = this.draft.take();
    if (isWhole) record(tree.root);
    else if (tree.root.isStale) {
      const { ops, checksum } = diff(tree.root);
      if (ops.length > 0) patch.ops = ops;
      if (checksum !== undefined) patch.checksum = checksum;
    }
    tree.commit();
    if (isWhole) Object.assign(patch, this.content());
    if (isWhole || tree.listeners.hasChanged) patch.listeners = tree.listeners.forRuntime();
    tree.listeners.hasChanged = false;
    const { title } = this;
    if (title !== this.#shownTitle || patch.url) patch.title = title;
    this.#shownTitle = title;
    return patch;
  }

  /** What the page shows after the last patch. */
  content(): Content {
    const { html, checksum } = toHtml(this.tree.root);
    const listeners = JSON.stringify(this.tree.listeners.forRuntime());
    return {
      html,
      checksum,
      digest: createHash("sha1").update(html).update(listeners).digest("base64url").slice(0, 12),
    };
  }

  /** Renders, and follows redirects before anything of the pages on the way can reach the browser. */
  #renderAndFollow(redirects = 0): MaybePromise {
    const { request } = this;
    if (redirects > MAX_REDIRECTS)
      throw new Error(`${request.location} redirects in a loop. Navigate only under a condition.`);
    return andThen(request.needsAdmission ? this.#admit() : undefined, () => {
      if (this.departure) return undefined;
      return andThen(request.needsCheck ? undefined : this.tree.render(), () =>
        request.needsAdmission ? this.#renderAndFollow(redirects + 1) : undefined,
      );
    });
  }

  async #admit(): Promise<void> {
    const { request, draft, tree } = this;
    const { navigation, location: from } = request;
    const { href, location, mode: ownMode } = navigation ?? request.here();
    // A redirect takes the place in the history of the page that it leads away from.
    const mode = draft.url?.[1] === "push" ? "push" : draft.url || tree.isFirstRender ? "replace" : ownMode;
    const isAdmitted = location !== undefined && (await request.admit(location));
    if (!navigation) {
      if (isAdmitted) return;
      if (!draft.load) tree.flashes.sendAcrossReload();
      this.departure = draft.load ?? [href, mode];
      return;
    }
    if (!isAdmitted) tree.flashes.sendAhead();
    if (!isAdmitted && (navigation.isRedirect || draft.url)) {
      this.departure = [href, mode];
      return;
    }
    if (request.navigation === navigation) request.navigation = undefined;
    // The page goes on after a load: what is loaded may be a download.
    draft.set(isAdmitted ? "url" : "load", [href, mode]);
    if (request.location === from) return;
    tree.flashes.noteArrival();
    this.#showLocation();
    tree.navigations.notify();
  }

  #showLocation(): void {
    const cell = this.state.peek(LOCATION_KEY);
    const text = JSON.stringify(this.request.location);
    if (cell && cell.text !== text) cell.load(text);
  }
}

/** A first render failed with no boundary above it. Its cause has been reported already. */
export class RenderFailure extends Error {
  constructor(cause: unknown) {
    super("The page could not be rendered.", { cause });
  }
}

/** A page that floods is told of this many refusals in one patch; the rest add nothing. */
const MAX_ERRORS = 2000;

/** What the next patch will carry besides the changes to the content. */
export class Draft {
  #patch: Omit<Patch, "n"> = {};
  #emitBytes = 0;
  #hasDroppedEmit = false;

  constructor(readonly maxEmitBytes: number) {}

  get url(): Patch["url"] {
    return this.#patch.url;
  }

  get load(): Patch["load"] {
    return this.#patch.load;
  }

  set<Field extends "url" | "load" | "socket">(field: Field, value: Patch[Field]): void {
    this.#patch[field] = value;
  }

  emit(name: string, data: unknown): void {
    let json: string | undefined;
    try {
      json = JSON.stringify(data);
    } catch (cause) {
      throw new TypeError(`The data of emit("${name}") is not JSON: ${(cause as Error).message}`, { cause });
    }
    if (this.#emitBytes > this.maxEmitBytes) {
      if (!this.#hasDroppedEmit)
        this.error({ message: "Emitted events were dropped: they passed limits.unsentBytes." });
      this.#hasDroppedEmit = true;
      return;
    }
    this.#emitBytes += name.length + (json?.length ?? 0);
    this.#patch.emits ??= [];
    // A copy, so that it is sent as it was when it was emitted.
    this.#patch.emits.push(json === undefined ? [name] : [name, JSON.parse(json)]);
  }

  error(error: PageError): void {
    this.#patch.errors ??= [];
    if (this.#patch.errors.length < MAX_ERRORS) this.#patch.errors.push(error);
  }

  take(): Omit<Patch, "n"> {
    const patch = this.#patch;
    this.#patch = {};
    this.#emitBytes = 0;
    this.#hasDroppedEmit = false;
    return patch;
  }
}
