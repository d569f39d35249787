import { randomBytes } from "node:crypto";
import type { HandlerCall, PageEvent, Patch, Resume } from "../../shared/protocol.js";
import { Dispatcher, type RunningHandler } from "../component/dispatch.js";
import type { EncodedState } from "../token/resolver.js";
import { andThen, endsWithin, type MaybePromise } from "../util/async.js";
import { estimateViewBytes } from "../view/tape.js";
import { Channel, type Link } from "./channel.js";
import type { AuthorizedRequest, Environment } from "./environment.js";
import { EventQueue, type EventRunner } from "./event-queue.js";
import { PageToken } from "./page-token.js";
import { Page } from "./renderer.js";
import { type Flushable, Scheduler } from "./scheduler.js";

const BYTES_OF_A_SESSION = 8192;
/** How long a running handler can hold up a reload. */
const LAST_COOKIES_SECONDS = 1;

/** The event loop of one page: events in, patches out. Every transport drives this same code. */
export class Session implements EventRunner, Flushable {
  readonly id: string = randomBytes(16).toString("base64url");
  readonly page: Page;
  readonly tokens: PageToken;
  readonly channel: Channel;
  readonly queue: EventQueue;
  readonly scheduler: Scheduler;
  /** The secret of the runtime that it belongs to. Until one connects, any with the token may claim it. */
  claim: string | undefined;
  /** The hash of what the page shows, until a patch changes that. */
  digest: string | undefined;

  readonly #dispatcher: Dispatcher;
  #wantsWhole = false;
  #ending: Promise<void> | undefined;
  #reloading: Promise<void> | undefined;
  /** No patch follows any more. */
  #isOver = false;

  constructor(
    readonly environment: Environment,
    admission: AuthorizedRequest,
    resumed?: Resume & { state: EncodedState },
  ) {
    const { limits } = environment;
    this.channel = new Channel(environment);
    this.queue = new EventQueue(this, limits);
    this.scheduler = new Scheduler(this);
    this.tokens = new PageToken(environment, resumed?.token, resumed?.state);
    this.page = new Page(environment, admission, resumed?.state, () => this.scheduler.request());
    this.#dispatcher = new Dispatcher(this.page.tree, (message, event) => this.refuse(message, event));
    environment.registry.add(this);
  }

  get isEnding(): boolean {
    return this.#ending !== undefined || this.#reloading !== undefined;
  }

  get mayFlush(): boolean {
    return !this.queue.isDispatching && !this.#isOver && this.channel.isOpen;
  }

  /** Roughly what it holds of the heap. */
  estimateBytes(): number {
    return (
      BYTES_OF_A_SESSION +
      4 * this.page.state.bytes +
      estimateViewBytes(this.page.tree.root) +
      this.channel.bytes
    );
  }

  /** Sends to this link from now on. */
  attach(link: Link | undefined): void {
    this.channel.setLink(link);
    this.scheduler.resume();
  }

  /** The link can take output again. */
  relieve(): void {
    this.channel.wake();
    this.scheduler.resume();
  }

  /** The page has applied every patch up to `seen`. */
  confirm(seen: number): void {
    const token = this.channel.confirm(seen);
    if (token === undefined) return;
    const { resolver, audience } = this.environment;
    Promise.resolve()
      .then(() => resolver.acknowledge?.(token, { audience }))
      .catch((error) => this.environment.onError(error, { source: "server" }));
  }

  receive(events: readonly PageEvent[], bytes: number): void {
    if (this.isEnding) return;
    if (!this.environment.rebuildsEveryEvent) this.queue.add(events, bytes);
    else if (events.length > 0) {
      this.queue.add(events.slice(0, 1), bytes);
      void this.handOver();
    }
  }

  /** The next patch carries the whole content. */
  resync(): void {
    this.#wantsWhole = true;
    this.scheduler.request();
  }

  refuse(message: string, event: number): void {
    this.page.refuse(message, event);
  }

  obstacle(): Promise<unknown> | undefined {
    if (this.#isOver) return this.scheduler.current;
    const { request } = this.page;
    const waitFor = this.scheduler.current ?? this.channel.relief();
    if (waitFor) return waitFor;
    request.needsCheck ||= request.isAdmissionOld;
    return request.needsAdmission ? this.scheduler.flush() : undefined;
  }

  run(event: PageEvent): RunningHandler | undefined {
    if (this.#isOver) return undefined;
    if (!("navigate" in event)) return this.#dispatch(event);
    try {
      this.page.request.goTo(event.navigate, event.mode);
    } catch (error) {
      this.refuse((error as Error).message, event.id);
    }
    return undefined;
  }

  /** Resolves when no event, job or patch is left. Workers do not count. */
  async settle(): Promise<void> {
    for (;;) {
      const work = this.queue.working ?? this.page.tree.busyWork() ?? this.scheduler.current;
      if (work) await work;
      else if (this.scheduler.isWanted && !this.#isOver) {
        await this.scheduler.flush();
        // A worker may want another for ever.
        if (this.page.tree.isLive && !this.page.tree.busyWork()) return;
      } else return this.#reloading;
    }
  }

  /** Finishes what has begun, and tells the page to go on with another process. */
  handOver(): Promise<void> {
    return this.#end(async () => {
      await this.settle();
      this.channel.send({ type: "bye", received: this.queue.received });
    });
  }

  /** Tells the page to load anew. No further event runs for it. */
  reload(reason: string): Promise<void> {
    this.#isOver = true;
    this.#reloading ??= this.#sendReload(reason);
    return this.#reloading.then(() => this.end());
  }

  /** The caller may be this page's own handler, in the middle of a logout. Its cookies must still be set. */
  async #sendReload(reason: string): Promise<void> {
    await undefined;
    await endsWithin(LAST_COOKIES_SECONDS, Promise.all([this.queue.working, this.scheduler.current]));
    this.page.tree.flashes.sendAcrossReload();
    const cookies = this.page.request.jar.unsent.splice(0);
    if (cookies.length > 0)
      this.channel.sendPatch({ cookies: await this.environment.tickets.forCookies(cookies) });
    this.channel.send({ type: "reload", reason });
  }

  /** For a page that has gone. The events that it sent still run. */
  end(): Promise<void> {
    this.channel.setLink(undefined);
    return this.#end(async () => this.queue.working);
  }

  #end(finish: () => Promise<unknown>): Promise<void> {
    const { registry, limits } = this.environment;
    registry.unpark(this);
    this.#ending ??= (async () => {
      // A handler or a render of this very page may be the caller, and goes on first.
      await undefined;
      await endsWithin(limits.drainSeconds, finish());
      this.#isOver = true;
      this.channel.setLink(undefined);
      // A render in progress may still add components, which must end too.
      if (this.scheduler.current) await endsWithin(limits.drainSeconds, this.scheduler.current);
      this.environment.tooling?.beforeEnd(this);
      await this.page.tree.destroy();
      registry.remove(this);
    })();
    return this.#ending;
  }

  /** For the scheduler alone. */
  flush(): MaybePromise {
    if (this.#isOver) return undefined;
    try {
      const rendering = this.page.render();
      // The render has taken up what was asked for until now, its own requests included.
      this.scheduler.isWanted = false;
      return andThen(rendering, () => this.#patch())?.catch((error) => this.#giveUp(error));
    } catch (error) {
      return this.#giveUp(error);
    }
  }

  #dispatch(event: HandlerCall & { id: number }): RunningHandler | undefined {
    const { observer } = this.environment;
    if (!observer) return this.#dispatcher.dispatch(event);
    const start = performance.now();
    const running = this.#dispatcher.dispatch(event);
    andThen(running?.ended, () => void observer.eventEnded((performance.now() - start) / 1000));
    return running;
  }

  #patch(): MaybePromise {
    const { page } = this;
    if (this.#isOver) return undefined;
    if (page.departure) return this.#depart();
    const patch = page.takePatch(this.#wantsWhole);
    this.#wantsWhole = false;
    if (patch.ops || patch.listeners) this.digest = patch.digest;
    this.queue.addNews(patch);
    return andThen(this.send(patch), () => page.tree.afterCommit());
  }

  /** The page and this session may disagree now. The page can go on from its token. */
  #giveUp(error: unknown): undefined {
    this.environment.onError(error, { source: "server", location: this.page.request.location });
    void this.end();
    this.#isOver = true;
  }

  /** Adds the token and the cookies to a patch, and sends it unless it is empty. */
  send(patch: Omit<Patch, "n">): Promise<void> | undefined {
    const { state, request } = this.page;
    const token = this.page.departure ? undefined : this.tokens.update(state, request.user);
    const { unsent } = request.jar;
    if (unsent.length === 0 && !(token instanceof Promise)) return this.#sendComplete(patch, token);
    // They stay unsent until the patch is made, so that a socket that comes meanwhile learns of them.
    const count = unsent.length;
    const ticket = count > 0 ? this.environment.tickets.forCookies(unsent) : undefined;
    return Promise.all([token, ticket]).then(([made, cookies]) =>
      this.#sendComplete(cookies ? { ...patch, cookies } : patch, made, unsent.splice(0, count)),
    );
  }

  #sendComplete(patch: Omit<Patch, "n">, token: Patch["token"], cookies?: readonly string[]): undefined {
    if (token !== undefined) patch.token = token;
    if (Object.keys(patch).length === 0) return;
    const isAwaited = token !== undefined && this.environment.resolver.acknowledge !== undefined;
    this.channel.sendPatch(patch, isAwaited ? this.tokens.token : undefined, cookies);
  }

  async #depart(): Promise<void> {
    const { departure, draft } = this.page;
    if (!departure) return;
    const { emits, errors } = draft.take();
    const patch = { emits, errors, load: departure };
    this.queue.addNews(patch);
    await this.send(patch);
    this.#isOver = true;
    void this.handOver();
  }
}
