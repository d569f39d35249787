import { AsyncLocalStorage } from "node:async_hooks";
import { isThenable } from "../util/async.js";

/** A subscriber is invalidated when one of its dependencies changes. */
export interface Subscriber {
  readonly name: string;
  /** The dependencies that its last render read. */
  dependencies: RenderDependency[] | undefined;
  /** Until its render ends, this holds the dependencies that only the render before has read. */
  standIn?: Subscriber;
  /** It goes up when the subscriber's unfinished render or hook is abandoned. */
  readonly generation?: number;
  invalidate(): void;
}

/** A render or a lifecycle hook in progress. */
export interface TrackingContext {
  /** It is cleared at the end, since timers and promises keep their async context for ever. */
  subscriber: Subscriber | undefined;
  readonly isRender: boolean;
  readonly generation: number | undefined;
}

// A module variable would not survive an await, during which other pages render.
const trackingContexts = new AsyncLocalStorage<TrackingContext | undefined>();

/** The context while its synchronous part runs. Each read of a store asks for it, and `getStore` is slow. */
let running: TrackingContext | undefined;

function runIn<Result>(tracking: TrackingContext | undefined, work: () => Result): Result {
  const outer = running;
  running = tracking;
  try {
    return trackingContexts.run(tracking, work);
  } finally {
    running = outer;
  }
}

export function currentTracking(): TrackingContext | undefined {
  const tracking = running ?? trackingContexts.getStore();
  return tracking?.subscriber ? tracking : undefined;
}

/** Tells whether the calling code is a render or a hook that a newer navigation has abandoned. */
export function isAbandoned(): boolean {
  const tracking = currentTracking();
  return tracking?.generation !== tracking?.subscriber?.generation;
}

/** Runs `work` in a tracking context. If it returns a promise, the context lasts until that settles. */
export function runTracked<Result>(
  subscriber: Subscriber,
  isRender: boolean,
  work: () => Result | PromiseLike<Result>,
): Result | Promise<Result> {
  const tracking: TrackingContext = { subscriber, isRender, generation: subscriber.generation };
  const end = (): void => {
    tracking.subscriber = undefined;
  };
  let result: Result | PromiseLike<Result> | undefined;
  try {
    result = runIn(tracking, work);
    return isThenable(result) ? Promise.resolve(result).finally(end) : result;
  } finally {
    if (!isThenable(result)) end();
  }
}

/** Runs `work` outside the current tracking context, so that its reads subscribe nothing. */
export function untracked<Result>(work: () => Result): Result {
  return currentTracking() ? runIn(undefined, work) : work();
}

/** The render in progress, while it reads what its last one did, in the same order. No subscription changes then. */
const rereading = { subscriber: undefined as Subscriber | undefined, count: 0, number: 0 };

/** A value that renders can depend on, such as a state cell or a path in a store. */
export class RenderDependency {
  /** The subscribers whose last render read it. Most dependencies have only one, which needs no set. */
  #subscribers: Subscriber | Set<Subscriber> | undefined;
  /** The subscribers from `context.subscribe`, which are notified even if they did not read it. */
  #explicitSubscribers: Set<Subscriber> | undefined;
  #rereadIn = 0;

  /** Subscribes the render in progress, if there is one. */
  track(): void {
    const tracking = currentTracking();
    if (tracking?.isRender && tracking.subscriber) this.add(tracking.subscriber);
  }

  add(subscriber: Subscriber): void {
    if (subscriber === rereading.subscriber && this.#reread(subscriber.dependencies ?? [])) return;
    const subscribers = this.#subscribers;
    if (subscribers instanceof Set) {
      if (subscribers.has(subscriber)) return;
      subscribers.add(subscriber);
    } else if (subscribers === subscriber) return;
    else if (!subscribers || subscribers === subscriber.standIn) this.#subscribers = subscriber;
    else this.#subscribers = new Set([subscribers, subscriber]);
    if (subscriber.dependencies) subscriber.dependencies.push(this);
    else subscriber.dependencies = [this];
  }

  /** Returns whether the subscription exists already. The first read out of order ends the rereading. */
  #reread(dependencies: RenderDependency[]): boolean {
    if (this.#rereadIn === rereading.number) return true;
    const next = rereading.count;
    const at = dependencies[next] === this ? next : dependencies.indexOf(this, next);
    if (at >= 0) {
      // It must not lose its subscriber for a moment, since its owner would then drop it.
      dependencies[at] = dependencies[next];
      dependencies[rereading.count++] = this;
      this.#rereadIn = rereading.number;
    }
    if (at !== next) RenderDependency.endRereading();
    return at >= 0;
  }

  isReadBy(subscriber: Subscriber): boolean {
    RenderDependency.endRereading();
    return subscriber.dependencies?.includes(this) === true;
  }

  subscribe(subscriber: Subscriber): void {
    this.#explicitSubscribers ??= new Set();
    this.#explicitSubscribers.add(subscriber);
  }

  unsubscribe(subscriber: Subscriber): void {
    this.#explicitSubscribers?.delete(subscriber);
  }

  notify(): void {
    if (this.#explicitSubscribers)
      for (const subscriber of this.#explicitSubscribers) subscriber.invalidate();
    if (this.#subscribers instanceof Set) for (const subscriber of this.#subscribers) subscriber.invalidate();
    else this.#subscribers?.invalidate();
  }

  /** Runs when the last subscriber has been removed. */
  protected onUnread?(last: Subscriber): void;

  /** Starts a render. Call `endRereading` after its synchronous part, and then `dropOldReads` or `keepOldReads`. */
  static startRereading(subscriber: Subscriber): void {
    RenderDependency.endRereading();
    // The render before may have been abandoned.
    RenderDependency.keepOldReads(subscriber);
    if (!subscriber.dependencies) return;
    rereading.subscriber = subscriber;
    rereading.count = 0;
    rereading.number++;
  }

  static endRereading(): void {
    const { subscriber, count } = rereading;
    if (!subscriber) return;
    rereading.subscriber = undefined;
    if (!subscriber.dependencies || count === subscriber.dependencies.length) return;
    // The owner of a dependency drops it with its last subscriber, and the render may yet fail and need it back.
    const dependencies = subscriber.dependencies.splice(count);
    const standIn: Subscriber = { name: subscriber.name, dependencies, invalidate() {} };
    subscriber.standIn = standIn;
    if (count === 0) subscriber.dependencies = undefined;
    for (const dependency of dependencies) {
      const subscribers = dependency.#subscribers;
      if (subscribers instanceof Set) subscribers.add(standIn).delete(subscriber);
      else dependency.#subscribers = standIn;
    }
  }

  /** Ends a render that has succeeded. The subscriber then depends only on what that render read. */
  static dropOldReads(subscriber: Subscriber): void {
    const { standIn } = subscriber;
    if (!standIn) return;
    subscriber.standIn = undefined;
    RenderDependency.forgetReads(standIn);
  }

  /** Ends a render that has failed. The output before it still shows, so its dependencies still count. */
  static keepOldReads(subscriber: Subscriber): void {
    if (!subscriber.standIn) return;
    for (const dependency of subscriber.standIn.dependencies ?? []) dependency.add(subscriber);
    RenderDependency.dropOldReads(subscriber);
  }

  /** Unsubscribes from all dependencies. */
  static forgetReads(subscriber: Subscriber): void {
    RenderDependency.keepOldReads(subscriber);
    const { dependencies = [] } = subscriber;
    subscriber.dependencies = undefined;
    for (const dependency of dependencies) {
      const subscribers = dependency.#subscribers;
      const wasLast =
        subscribers instanceof Set
          ? subscribers.delete(subscriber) && subscribers.size === 0
          : subscribers === subscriber;
      if (!wasLast) continue;
      dependency.#subscribers = undefined;
      dependency.onUnread?.(subscriber);
    }
  }
}
