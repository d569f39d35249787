import { AsyncLocalStorage } from "node:async_hooks";
import { isThenable } from "../util/async.js";

/** Something that must run again when what it read has changed. */
export interface Subscriber {
  readonly name: string;
  /** The sources whose `subscribers` hold this subscriber. */
  sources: RenderDependency[] | undefined;
  invalidate(): void;
}

/** A render or a lifecycle hook in progress. */
export interface TrackingContext {
  /** Cleared at the end, since timers and promises made meanwhile keep the tracking for ever. */
  subscriber: Subscriber | undefined;
  readonly isRender: boolean;
}

// A module variable would not survive an await, during which other pages render.
const trackingContexts = new AsyncLocalStorage<TrackingContext | undefined>();

export function currentTracking(): TrackingContext | undefined {
  const tracking = trackingContexts.getStore();
  return tracking?.subscriber ? tracking : undefined;
}

/** Runs `work` as an tracking, which lasts until its promise settles if it returns one. */
export function runTracked<Result>(
  subscriber: Subscriber,
  isRender: boolean,
  work: () => Result | PromiseLike<Result>,
): Result | Promise<Result> {
  const tracking: TrackingContext = { subscriber, isRender };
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

/** For work that an tracking starts but that is no part of it. */
export function untracked<Result>(work: () => Result): Result {
  return currentTracking() ? trackingContexts.run(undefined, work) : work();
}

/** Something that renders can depend on. */
export class RenderDependency {
  /** Those whose last render read it. Most sources have one, which needs no set. */
  #subscribers: Subscriber | Set<Subscriber> | undefined;
  /** Those who asked to be told, whatever they read. */
  #explicitSubscribers: Set<Subscriber> | undefined;

  /** Ties the render in progress, if any, to this source. */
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
    if (subscriber.sources) subscriber.sources.push(this);
    else subscriber.sources = [this];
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

  /** Called when its last subscriber has gone. */
  protected onUnread?(): void;

  static forgetReads(subscriber: Subscriber): void {
    for (const source of subscriber.sources ?? []) {
      const subscribers = source.#subscribers;
      if (subscribers instanceof Set && subscribers.delete(subscriber) && subscribers.size > 0) continue;
      source.#subscribers = undefined;
      source.onUnread?.();
    }
    subscriber.sources = undefined;
  }
}
