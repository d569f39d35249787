import { AsyncLocalStorage } from "node:async_hooks";

/** Something that must run again when what it read has changed. */
export interface Reader {
  readonly name: string;
  /** The sources whose `readers` hold this reader. */
  sources: Source[] | undefined;
  invalidate(): void;
}

/** A render or a lifecycle hook in progress. */
export interface Activity {
  /** Cleared at the end, since timers and promises made meanwhile keep the activity for ever. */
  reader: Reader | undefined;
  readonly isRender: boolean;
}

// A module variable would not survive an await, during which other pages render.
const activities = new AsyncLocalStorage<Activity | undefined>();

export function currentActivity(): Activity | undefined {
  const activity = activities.getStore();
  return activity?.reader ? activity : undefined;
}

export const isThenable = (value: unknown): value is PromiseLike<unknown> =>
  typeof (value as PromiseLike<unknown> | null | undefined)?.then === "function";

/** Runs `work` as an activity, which lasts until its promise settles if it returns one. */
export function during<Result>(
  reader: Reader,
  isRender: boolean,
  work: () => Result | PromiseLike<Result>,
): Result | Promise<Result> {
  const activity: Activity = { reader, isRender };
  const end = (): void => {
    activity.reader = undefined;
  };
  let result: Result | PromiseLike<Result> | undefined;
  try {
    result = activities.run(activity, work);
    return isThenable(result) ? Promise.resolve(result).finally(end) : result;
  } finally {
    if (!isThenable(result)) end();
  }
}

/** For work that an activity starts but that is no part of it. */
export function outsideActivity<Result>(work: () => Result): Result {
  return currentActivity() ? activities.run(undefined, work) : work();
}

/** Something that renders can depend on. */
export class Source {
  /** Those whose last render read it. Most sources have one, which needs no set. */
  #readers: Reader | Set<Reader> | undefined;
  /** Those who asked to be told, whatever they read. */
  #subscribers: Set<Reader> | undefined;

  /** Ties the render in progress, if any, to this source. */
  track(): void {
    const activity = activities.getStore();
    if (activity?.isRender && activity.reader) this.add(activity.reader);
  }

  add(reader: Reader): void {
    const readers = this.#readers;
    if (readers instanceof Set) {
      if (readers.has(reader)) return;
      readers.add(reader);
    } else if (readers === reader) return;
    else this.#readers = readers ? new Set([readers, reader]) : reader;
    if (reader.sources) reader.sources.push(this);
    else reader.sources = [this];
  }

  subscribe(reader: Reader): void {
    this.#subscribers ??= new Set();
    this.#subscribers.add(reader);
  }

  unsubscribe(reader: Reader): void {
    this.#subscribers?.delete(reader);
  }

  notify(): void {
    if (this.#subscribers) for (const reader of this.#subscribers) reader.invalidate();
    if (this.#readers instanceof Set) for (const reader of this.#readers) reader.invalidate();
    else this.#readers?.invalidate();
  }

  /** Called when its last reader has gone. */
  protected onUnread?(): void;

  static forgetReads(reader: Reader): void {
    for (const source of reader.sources ?? []) {
      const readers = source.#readers;
      if (readers instanceof Set && readers.delete(reader) && readers.size > 0) continue;
      source.#readers = undefined;
      source.onUnread?.();
    }
    reader.sources = undefined;
  }
}
