import { createHash, randomBytes } from "node:crypto";
import {
  type HandlerCall,
  type NavigationCall,
  type PageEvent,
  type Patch,
  UNNAMED_VISITOR,
} from "../../shared/protocol.js";
import { Dispatcher, type RunningHandler } from "../component/dispatch.js";
import { rebaseQuery } from "../routing/query.js";
import type { EncodedState } from "../token/resolver.js";
import { andThen, endsWithin, type MaybePromise } from "../util/async.js";
import { warn } from "../util/errors.js";
import { TemporaryFailure } from "../util/retry.js";
import { estimateViewBytes } from "../view/tape.js";
import { Channel, type OutgoingPatch, type Sink } from "./channel.js";
import type { Environment } from "./environment.js";
import { EventQueue } from "./event-queue.js";
import { EventTargets } from "./event-targets.js";
import { PageToken, USER_KEY } from "./page-token.js";
import { runWork, type Work } from "./plugins.js";
import { Renderer } from "./renderer.js";
import { type AuthorizedRequest, RequestContext } from "./request-context.js";
import { type Flushable, Scheduler } from "./scheduler.js";
import { putToSleep } from "./sleep.js";

/** After this many events, other pages get a turn. */
const EVENTS_PER_TURN = 8;
/** A running handler can hold up a forced reload for this long. */
const RELOAD_GRACE_SECONDS = 1;
const SESSION_OVERHEAD_BYTES = 8192;
/** A page that is idle for this long gets its content hash. A crash then costs it no resync. */
const CONTENT_HASH_SECONDS = 10;

/** The answer to a request for a whole document: a redirect, or the page with its first patch. */
export type RenderedDocument = { cookies: string[] } & (
  | { redirect: string }
  | {
      redirect?: undefined;
      html: string;
      title: string;
      status: number;
      patch: Patch;
      notice?: "error" | "lost";
    }
);

/** The server side of one page. Every transport drives the same path: event → render → patch → send. */
export class Session implements Flushable {
  readonly id: string = randomBytes(16).toString("base64url");
  readonly request: RequestContext;
  readonly renderer: Renderer;
  readonly token: PageToken;
  readonly channel: Channel;
  readonly queue: EventQueue;
  readonly scheduler: Scheduler = new Scheduler(this);
  readonly #targets: EventTargets;
  readonly #dispatcher: Dispatcher;
  /** It is set while events wait for something, such as an async handler. */
  #processing: Promise<void> | undefined;
  #eventsThisTurn = 0;
  #hasFlushedForEvent = false;
  /** The navigations up to this event id have started early, or were replaced. */
  #supersededUpTo = 0;
  #isDispatching = false;
  #needsHtml = false;
  /** The rebuild was redirected, as by a guard in `onInit`. */
  #wasTurnedAway = false;
  /** The hash of what the page shows, until a patch changes that. */
  #contentHash: string | undefined;
  /** The secret of the runtime that owns this session. Until one connects, any with the token may take it. */
  #clientSecret: string | undefined;
  /** The user whom the page knows as its owner. */
  #owner: string | undefined;
  #idleSeconds = 0;
  /** It is true once the page has tried to sleep, also if it was too small for that. */
  #isResting = false;
  #wake: (() => void) | undefined;
  #ending: Promise<void> | undefined;
  #reloading: Promise<void> | undefined;
  #aborting: Promise<void> | undefined;
  /** Once this is true, no event runs and no patch is sent. */
  #isClosed = false;

  constructor(
    readonly environment: Environment,
    request: AuthorizedRequest,
    resumed?: { token: string; state: EncodedState },
  ) {
    const requestFlush = (): void => {
      // The caller may have changed an object of the state, which must not be collected now.
      this.#noteActivity();
      this.scheduler.request();
    };
    this.channel = new Channel(environment);
    this.queue = new EventQueue(environment.limits);
    this.request = new RequestContext(environment, request, requestFlush);
    this.token = new PageToken(environment, this.request, resumed?.token, resumed?.state);
    if (resumed?.state[USER_KEY] !== undefined) this.#owner = request.user;
    this.renderer = new Renderer(
      environment,
      this.request,
      resumed?.state,
      requestFlush,
      () => this.scheduler.isDirty,
    );
    this.#targets = new EventTargets(this.renderer);
    this.#dispatcher = new Dispatcher(this.renderer.tree, (message, id) => this.renderer.refuse(message, id));
    environment.registry.add(this);
  }

  // 1. Events run in order, each at most once.

  /** `bytes` is the size of the message that the events came in. */
  receive(events: readonly PageEvent[], bytes: number): void {
    if (this.isEnding) return;
    if (events.length > 0) this.#noteActivity();
    this.queue.add(events, bytes, this.#dispatcher.refuse);
    const waiting = this.#processing ? undefined : this.#drainQueue();
    if (waiting) this.#processing = this.#drainQueueAfter(waiting);
    this.#supersedeNavigation();
  }

  /** The user's latest navigation replaces one that is being authorized or rendered, and does not wait its turn. */
  #supersedeNavigation(): void {
    const { request } = this;
    if (!this.scheduler.running || !(request.isNavigating || request.hasMoved) || request.isEditingQuery)
      return;
    const newer = this.queue.lastNavigation;
    if (!newer || newer.id <= this.#supersededUpTo) return;
    try {
      request.supersede(newer.navigate, newer.mode);
    } catch {
      // Its URL is not valid, and it is refused in its turn.
      return;
    }
    this.#supersededUpTo = newer.id;
    this.renderer.earlierToken = newer.restore;
    this.renderer.tree.asyncRenders.abandon();
  }

  get isProcessing(): boolean {
    return this.#processing !== undefined;
  }

  /** Runs events until none is left, or returns what it must wait for. Most events need no promise. */
  #drainQueue(): Promise<unknown> | undefined {
    while (!this.queue.isEmpty) {
      const waiting = this.#waitUntilReady() ?? this.#traceEvent(this.queue.shift());
      if (waiting) return waiting;
    }
    return undefined;
  }

  async #drainQueueAfter(first: Promise<unknown>): Promise<void> {
    for (let waiting: Promise<unknown> | undefined = first; waiting; waiting = this.#drainQueue()) {
      this.#supersedeNavigation();
      await waiting;
    }
    this.#processing = undefined;
  }

  #waitUntilReady(): Promise<unknown> | undefined {
    const { scheduler, request } = this;
    if (this.#eventsThisTurn === EVENTS_PER_TURN) {
      this.#eventsThisTurn = 0;
      return new Promise(setImmediate);
    }
    if (this.#isClosed) return scheduler.running;
    const busy = scheduler.running ?? this.channel.waitForDrain();
    if (busy) return busy;
    request.expireIfOld();
    // A flush asks the middleware before it renders.
    if (request.needsAuthorization) return Promise.resolve(scheduler.flushNow());
    // Handlers must not close over data that has changed since. One flush is enough, or a worker could starve events.
    const { root } = this.renderer.tree;
    if (this.#hasFlushedForEvent || !(root.needsRender || root.hasWorkBelow)) return undefined;
    this.#hasFlushedForEvent = true;
    return scheduler.flushNow();
  }

  #traceEvent(event: PageEvent): MaybePromise {
    if (this.environment.plugins.length === 0 || "navigate" in event) return this.#runEvent(event);
    const work: Work = { kind: "event", renderer: this.renderer };
    return runWork(work, () => this.#runEvent(event, work));
  }

  #runEvent(event: PageEvent, work?: Work): MaybePromise {
    this.#eventsThisTurn++;
    this.#hasFlushedForEvent = false;
    this.#isDispatching = true;
    const handler = this.#dispatch(event, work);
    this.#isDispatching = false;
    this.#targets.afterHandler(handler !== undefined);
    return andThen(handler && this.#awaitHandler(event.id, handler), () =>
      this.#isLeftWithNavigation(event) ? this.#sendCheckpoint(event.id) : this.#renderAfterEvent(event.id),
    );
  }

  /** Over HTTP, a newer navigation aborts the reply. That must cost nothing but the page that this event leads to. */
  #isLeftWithNavigation(event: PageEvent): boolean {
    const { request, renderer } = this;
    if (!request.isNavigating || request.isEditingQuery || renderer.tree.isLive || "navigate" in event)
      return false;
    const hasMore = this.scheduler.running || renderer.tree.pendingWork() || renderer.hasMessages;
    return !hasMore && !request.hasRemovedCookie && !this.#isClosed;
  }

  /** Sends the handler's writes and cookies ahead of the page that it has navigated to. */
  async #sendCheckpoint(id: number): Promise<void> {
    this.#isDispatching = true;
    try {
      this.renderer.tree.checkState();
      await this.#send(await this.#withToken({ navigates: id }));
    } catch (error) {
      this.abort(error);
    }
    this.#isDispatching = false;
    await this.#renderAfterEvent(id);
  }

  /** Starts a navigation or a handler. Returns the handler only if it is still running. */
  #dispatch(event: PageEvent, work: Work | undefined): RunningHandler | undefined {
    if (this.#isClosed || this.request.redirect) return undefined;
    if ("navigate" in event) {
      try {
        if (event.id > this.#supersededUpTo) this.#navigate(event);
      } catch (error) {
        this.renderer.refuse((error as Error).message, event.id);
      }
      return undefined;
    }
    if (this.renderer.takeRuntimeCall(event)) return undefined;
    const target = this.#targets.resolve(event);
    if (!target) return void this.renderer.addToPatch("dropped", event.id);
    if (target.type === "drop") this.#targets.keepDragEnds(this.queue.nextCalls());
    const { plugins } = this.environment;
    if (!work) return this.#dispatcher.dispatch(target, event);
    const start = performance.now();
    const handler = this.#dispatcher.dispatch(target, event);
    Object.assign(work, { component: target.owner.name, eventType: target.type, ended: handler?.ended });
    andThen(handler?.ended, () => {
      for (const plugin of plugins) plugin.onHandlerEnd?.((performance.now() - start) / 1000);
      return undefined;
    });
    return handler;
  }

  #navigate({ navigate, mode, query, restore }: NavigationCall): void {
    const { request } = this;
    const url =
      query === undefined ? navigate : rebaseQuery(navigate, query, request.basePath + request.location);
    request.goTo(url, mode);
    if (query !== undefined) request.keepFragment();
    this.renderer.earlierToken = restore;
  }

  /** Later events wait for an async handler, unless it is concurrent. */
  #awaitHandler(id: number, { ended, isConcurrent, component }: RunningHandler): MaybePromise {
    const { queue, scheduler } = this;
    if (isConcurrent) {
      queue.setBusy(id, true);
      void ended.then(async () => {
        while (scheduler.running) await scheduler.running;
        queue.setBusy(id, false);
        scheduler.request();
      });
      return undefined;
    }
    this.renderer.state.ownership.lendTo("handler", ended);
    // What the handler wrote before its first await shows at once.
    scheduler.request();
    const seconds = this.environment.limits.slowHandlerSeconds;
    const timer = setTimeout(warnOfSlowHandler, seconds * 1000, component, seconds).unref();
    return ended.then(() => clearTimeout(timer));
  }

  // 2. The components that the event invalidated render.

  #renderAfterEvent(id: number): MaybePromise {
    const { scheduler } = this;
    // An earlier flush must not acknowledge an event whose writes it has not rendered.
    if (scheduler.running) return scheduler.running.then(() => this.#renderAfterEvent(id));
    this.queue.acknowledge(id);
    // The scheduler calls `flush` below. The events that follow are then checked against what this one changed.
    const flushing = scheduler.flushNow();
    // A newer navigation may have come while the handler ran.
    if (flushing) this.#supersedeNavigation();
    return andThen(flushing, () => this.#targets.afterEvent());
  }

  get canFlush(): boolean {
    return !this.#isDispatching && !this.#isClosed && this.channel.isWritable;
  }

  /** Only the scheduler calls this: after an event, or after a change that a store or a task made. */
  flush(): MaybePromise {
    if (this.#isClosed) return undefined;
    if (!this.request.isNavigating) return this.#renderAndSend();
    return runWork({ kind: "navigation", renderer: this.renderer }, () => this.#renderAndSend());
  }

  #renderAndSend(): MaybePromise {
    try {
      this.#noteActivity();
      const rendering = this.renderer.render();
      // The render has covered all requests until now, its own included.
      this.scheduler.markClean();
      return andThen(rendering, () =>
        this.#isClosed
          ? undefined
          : andThen(this.#buildPatch(), (patch) => andThen(this.#send(patch), () => this.#afterSend(patch))),
      )?.catch((error) => this.abort(error));
    } catch (error) {
      return this.abort(error);
    }
  }

  // 3. The renders, the acknowledgement and the new token become a patch.

  #buildPatch(): OutgoingPatch | Promise<OutgoingPatch> {
    const { renderer, request } = this;
    const patch = renderer.takeChanges(this.#needsHtml);
    this.#needsHtml = false;
    if (patch.ops || patch.listeners) this.#contentHash = patch.digest;
    this.queue.writeAck(patch);
    if (patch.ack !== undefined) renderer.tree.isAnsweringEvent = false;
    if (patch.restore) patch.visitor = ownerHash(request.user) ?? (request.cookieHeader && UNNAMED_VISITOR);
    if (this.#isLogout(patch)) patch.isLogout = true;
    if (patch.ops || (patch.html !== undefined && this.channel.isAttached))
      this.#targets.noteContentPatch(this.channel.last + 1, patch.ack !== undefined);
    return this.#withToken(patch);
  }

  #withToken(patch: OutgoingPatch): OutgoingPatch | Promise<OutgoingPatch> {
    const { renderer, request } = this;
    if (this.channel.last === 0) {
      const assets = this.environment.plugins.find(({ assetsHash }) => assetsHash)?.assetsHash;
      if (assets) patch.assets = assets;
    }
    if (request.user !== this.#owner) {
      this.#owner = request.user;
      patch.owner = ownerHash(request.user);
    }
    const withToken = (token: Patch["token"]): OutgoingPatch =>
      token ? Object.assign(patch, { token }) : patch;
    const token = request.redirect
      ? undefined
      : this.token.update(renderer.state, request.user, renderer.tree.fingerprints);
    return token instanceof Promise ? token.then(withToken) : withToken(token);
  }

  /** Without `identify`, any cookie may be the login. */
  #isLogout({ load }: OutgoingPatch): boolean {
    const { request, queue } = this;
    // A job of `onInit` may remove a cookie in every rebuild, so only the result of an event counts.
    const hasLeft = this.#wasTurnedAway || (request.hasRemovedCookie && queue.started > 0);
    this.#wasTurnedAway = request.hasRemovedCookie = false;
    return hasLeft && (request.user === undefined || load !== undefined);
  }

  /** Whether the page may hold an unnamed user's data, or their permission, where no render would replace it. */
  get #outlastsLogout(): boolean {
    const { user, changes } = this.request;
    const { hasRunInit } = this.renderer.tree;
    return user === undefined && (changes.wasReadInHook || (changes.wasReadInRender && hasRunInit));
  }

  // 4. The patch is sent, together with the pending cookies.

  #send(patch: OutgoingPatch): MaybePromise {
    const { request, channel, environment } = this;
    const token = patch.token && environment.resolver.acknowledge ? this.token.value : undefined;
    const count = request.pendingCookies.length;
    if (count === 0) return void (Object.keys(patch).length > 0 && channel.sendPatch(patch, token));
    // The cookies stay pending until the patch leaves, so that a socket that connects meanwhile learns of them.
    return environment.tickets
      .forCookies(request.pendingCookies)
      .then((cookies) => channel.sendPatch({ ...patch, cookies }, token, request.takeCookies(count)));
  }

  /** Sends the pending cookies alone. It never rejects. */
  async #sendCookies(): Promise<void> {
    await this.#send({})?.catch((error) => this.renderer.log(error, { source: "server" }));
  }

  #afterSend({ load, isLogout }: OutgoingPatch): MaybePromise {
    // The next session runs `onInit` without the cookie.
    if (isLogout && this.queue.started > 0 && this.#outlastsLogout) void this.handOver();
    if (!load || load !== this.request.redirect) return this.renderer.tree.afterCommit();
    this.#isClosed = true;
    return void this.handOver();
  }

  // A session starts with a document, or from the token of a page that is open.

  /** Renders the answer to a first load or a form post. The caller then parks or ends the session. */
  async renderDocument(): Promise<RenderedDocument> {
    const { renderer, request } = this;
    await runWork({ kind: "load", renderer }, () => renderer.renderFirst(true));
    const cookies = request.takeCookies();
    if (request.redirect) return { cookies, redirect: request.redirect[0] };
    this.#needsHtml = true;
    this.token.renew();
    this.scheduler.markClean();
    const { html = "", head: _, ...patch } = await this.#buildPatch();
    if (typeof patch.token !== "string") patch.token = this.token.value;
    if (renderer.tree.tasks.hasLoads) patch.loading = true;
    return { cookies, html, title: renderer.title, status: request.status, patch: { n: 0, ...patch } };
  }

  /** Runs the handler of a form that was posted with scripts off, and the jobs that it adds. */
  async submitForm(call: HandlerCall): Promise<void> {
    const { tree } = this.renderer;
    this.renderer.attachments = [];
    const event: Work = { kind: "event", renderer: this.renderer };
    await runWork(event, () => this.#dispatch({ ...call, id: 1 }, event)?.ended);
    for (let work = tree.pendingWork(); work; work = tree.pendingWork()) await work;
  }

  /** Makes the first flush of a rebuilt page send whatever differs from the content with that hash. */
  continueFrom(contentHash: string | undefined): void {
    const { hasMoved, redirect } = this.request;
    this.#wasTurnedAway = (hasMoved || redirect !== undefined) && this.#outlastsLogout;
    if (this.renderer.matchesBrowser(contentHash)) this.#contentHash = contentHash;
    else {
      this.#needsHtml = true;
      this.#targets.noteRebuild();
    }
    this.scheduler.request();
  }

  /** Rejects once nobody waits for the work any more, so that a hook which hangs does not keep the session. */
  unlessAbandoned<Result>(work: Promise<Result>, isAbandoned: () => boolean): Promise<Result> {
    return new Promise((resolve, reject) => {
      const timer = setInterval(() => {
        if (!isAbandoned()) return;
        clearInterval(timer);
        reject(new TemporaryFailure("The client left before its page was rendered."));
      }, this.environment.limits.slowHandlerSeconds * 1000).unref();
      work.finally(() => clearInterval(timer)).then(resolve, reject);
    });
  }

  // Transports connect and disconnect.

  /** Whether a WebSocket has ever connected to this session. */
  get hasClient(): boolean {
    return this.#clientSecret !== undefined;
  }

  belongsTo(clientSecret: string, token: string): boolean {
    this.#noteActivity();
    return this.hasClient ? this.#clientSecret === clientSecret : this.token.value === token;
  }

  /** Sends to this sink from now on. Only a WebSocket brings a client secret. */
  attach(sink: Sink | undefined, clientSecret?: string): void {
    this.#clientSecret ??= clientSecret;
    this.request.mayRetry = !this.isEnding;
    this.environment.registry.unpark(this);
    this.channel.attach(sink);
    this.scheduler.resume();
  }

  /** Brings a page that was parked up to date. It has applied the patches up to `seen`. */
  catchUp(request: AuthorizedRequest, seen: number, isFirstSocket: boolean): void {
    const inFlight = this.channel.replayAfter(seen);
    // The middleware of the first load may have renewed a cookie, which this session has not seen.
    const needsRebuild = this.#outlastsLogout && this.request.lacksCookie(request, inFlight, !isFirstSocket);
    if (!needsRebuild) this.request.reconnect(request, inFlight);
    this.renderer.tree.goLive();
    this.scheduler.request();
    if (needsRebuild) void this.handOver();
  }

  /** The sink can take output again. */
  notifyDrain(): void {
    this.channel.notifyDrain();
    this.scheduler.resume();
  }

  /** Makes the next patch carry the whole HTML. */
  resync(): void {
    this.#needsHtml = true;
    this.scheduler.request();
  }

  renewToken(): void {
    this.token.renew();
    this.scheduler.request();
  }

  /** Tells the page the hash of its content, which it presents to its next session. */
  sendContentHash(isLoading: boolean): void {
    if (!isLoading && this.#contentHash !== undefined) return;
    this.#contentHash ??= this.renderer.serialize().digest;
    this.channel.sendPatch({ digest: this.#contentHash, loading: isLoading || undefined });
  }

  /** Resolves when no event, job or patch is left. Workers do not count. */
  async waitUntilIdle(): Promise<void> {
    const { scheduler } = this;
    const { tree } = this.renderer;
    for (;;) {
      const work = this.#processing ?? tree.pendingWork() ?? scheduler.running;
      if (work) await work;
      else if (scheduler.isDirty && !this.#isClosed) {
        await scheduler.flushNow();
        // A worker may ask for another flush for ever.
        if (tree.isLive && !tree.pendingWork()) return;
      } else return this.#reloading ?? this.#aborting;
    }
  }

  /** Call it for a page that gets no socket. */
  warnOfWaitingTasks(): void {
    const task = this.renderer.tree.tasks.firstWaiting;
    if (!task) return;
    warn(
      `${task.owner.name} added a ${task.kind} that starts once the page has a socket, and this page has none. ` +
        'Use transport: "websocket", or call context.useWebsocket(true).',
    );
  }

  /** Returns a rough size of the session on the heap. */
  estimateBytes(): number {
    const { state, tree } = this.renderer;
    return SESSION_OVERHEAD_BYTES + 4 * state.bytes + estimateViewBytes(tree.root) + this.channel.bytes;
  }

  // An idle page sleeps.

  /** The registry calls this at intervals of that many seconds. */
  countIdle(seconds: number): void {
    if (this.#isResting) return;
    if (!this.#isAtRest) return void this.#noteActivity();
    // The first interval may have begun before the last activity.
    const idle = this.#idleSeconds;
    this.#idleSeconds += seconds;
    const { sleepSeconds } = this.environment.limits;
    if (idle >= Math.min(sleepSeconds, CONTENT_HASH_SECONDS)) this.sendContentHash(false);
    if (idle < sleepSeconds) return;
    this.#isResting = true;
    this.#wake = putToSleep(this.renderer, this.token);
    if (this.#wake) this.renderer.state.onWake = () => this.#noteActivity();
  }

  /** Whether the page has a socket, and shows all that has been rendered. */
  get #isAtRest(): boolean {
    const { scheduler, renderer } = this;
    const isBusy = this.#processing || scheduler.running || scheduler.isDirty || renderer.tree.root.isStale;
    return !isBusy && !this.#isClosed && this.hasClient && this.channel.isAttached && !this.#needsHtml;
  }

  #noteActivity(): void {
    this.#idleSeconds = 0;
    if (!this.#isResting) return;
    const wake = this.#wake;
    this.#isResting = false;
    this.#wake = this.renderer.state.onWake = undefined;
    wake?.();
  }

  // A session ends in one of four ways.

  get isEnding(): boolean {
    return this.#ending !== undefined || this.#reloading !== undefined;
  }

  /** The page has gone. The events that it sent still run. */
  end(): Promise<void> {
    this.channel.attach(undefined);
    return this.#endAfter(async () => this.#processing);
  }

  /** Finishes the work in progress, and tells the page to continue with another process. */
  handOver(): Promise<void> {
    return this.#endAfter(async () => {
      await this.waitUntilIdle();
      // With it, the next process need not send the content again.
      if (this.#isAtRest) this.sendContentHash(false);
      if (!this.#aborting) this.channel.send({ type: "bye", received: this.queue.received });
    });
  }

  /** Tells the page to reload. No further event runs for it. */
  reload(reason: string): Promise<void> {
    this.#isClosed = true;
    this.#reloading ??= (async () => {
      // The caller may be this page's own handler, in the middle of a logout. Its cookies must still be set.
      await undefined;
      await endsWithin(RELOAD_GRACE_SECONDS, Promise.all([this.#processing, this.scheduler.running]));
      this.renderer.tree.flashes.saveBeforeReload();
      await this.#sendCookies();
      this.channel.send({ type: "reload", reason });
    })();
    return this.#reloading.then(() => this.end());
  }

  /**
   * After a failure, the page and this session may disagree. The page continues from its token, and sends the events
   * that have not started again.
   */
  abort(error: unknown): undefined {
    if (!(error instanceof TemporaryFailure)) this.renderer.log(error, { source: "server" });
    // A page that is told to reload must not be told to continue.
    if (this.#isClosed) return;
    this.#isClosed = true;
    const received = this.queue.started;
    this.#aborting = this.#sendCookies().then(() =>
      this.channel.send({ type: "bye", received, isFailure: true }),
    );
    void this.#endAfter(async () => undefined);
  }

  #endAfter(finish: () => Promise<unknown>): Promise<void> {
    const { registry, plugins } = this.environment;
    registry.unpark(this);
    this.request.mayRetry = false;
    this.#ending ??= (async () => {
      // The caller may be a handler or a render of this very page, which must go on first.
      await undefined;
      await endsWithin(registry.drainSeconds, finish());
      await this.#aborting;
      this.#isClosed = true;
      this.channel.attach(undefined);
      // A render in progress may still mount components, which must be unmounted too.
      if (this.scheduler.running) await endsWithin(registry.drainSeconds, this.scheduler.running);
      for (const plugin of plugins) plugin.onSessionEnd?.(this);
      // Work that hangs must not keep the page in memory.
      const destroyed = this.renderer.tree.destroy();
      if (!(await endsWithin(registry.drainSeconds, destroyed))) registry.linger(destroyed);
      registry.remove(this);
    })();
    return this.#ending;
  }
}

const ownerHash = (user: string | undefined): string | undefined =>
  user === undefined ? undefined : createHash("sha256").update(user).digest("base64url").slice(0, 22);

function warnOfSlowHandler(component: string, seconds: number): void {
  console.warn(
    `rxxxt: a handler in ${component} has run for ${seconds} s, and its page's later events wait for it. ` +
      "Move slow work to context.addJob(), or make the handler concurrent.",
  );
}
