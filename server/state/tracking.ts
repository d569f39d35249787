import { AsyncLocalStorage } from "node:async_hooks";
import { isThenable } from "../util/async.js";

/** A subscriber is invalidated when one of its dependencies changes. */
export interface Subscriber {
  readonly name: string;
  /** The dependencies that its last render read. */
  dependencies: RenderDependency[] | undefined;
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

export function currentTracking(): TrackingContext | undefined {
  const tracking = trackingContexts.getStore();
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
    result = trackingContexts.run(tracking, work);
    return isThenable(result) ? Promise.resolve(result).finally(end) : result;
  } finally {
    if (!isThenable(result)) end();
  }
}

/** Runs `work` outside the current tracking context, so that its reads subscribe nothing. */
export function untracked<Result>(work: () => Result): Result {
  return currentTracking() ? trackingContexts.run(undefined, work) : work();
}

/** A value that renders can depend on, such as a state cell or a path in a store. */
export class RenderDependency {
  /** The subscribers whose last render read it. Most dependencies have only one, which needs no set. */
  #subscribers: Subscriber | Set<Subscriber> | undefined;
  /** The subscribers from `context.subscribe`, which are notified even if they did not read it. */
  #explicitSubscribers: Set<Subscriber> | undefined;

  /** Subscribes the render in progress, if there is one. */
  track(): void {
    const tracking = trackingContexts.getStore();
    if (tracking?.isRender && tracking.subscriber) this.add(tracking.subscriber);
  }

  add(subscriber: Subscriber): void {
    const subscribers = this.#subscribers;
    if (subscribers instanceof Set) {
      if (subscribers.has(subscriber)) return;
      subscribers.add(subscriber);
    } else if (subscribers === subscriber) return;
    else this.#subscribers = subscribers ? new Set([subscribers, subscriber]) : subscriber;
    if (subscriber.dependencies) subscriber.dependencies.push(this);
    else subscriber.dependencies = [this];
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

  static forgetReads(subscriber: Subscriber): void {
    for (const dependency of subscriber.dependencies ?? []) {
      const subscribers = dependency.#subscribers;
      if (subscribers instanceof Set && subscribers.delete(subscriber) && subscribers.size > 0) continue;
      dependency.#subscribers = undefined;
      dependency.onUnread?.(subscriber);
    }
    subscriber.dependencies = undefined;
  }
}
