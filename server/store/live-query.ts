import { frozenCopy } from "../state/plain-data.js";
import { RenderDependency, type Subscriber, untracked } from "../state/tracking.js";
import { encodeValue } from "../state/values.js";
import { describe } from "../util/errors.js";
import { log } from "../util/log.js";
import { checkOptions, isText } from "../util/options.js";
import { BACKEND, type Invalidations, type StoreBackend } from "./backend.js";

/** A function that reads shared data. A render that calls it runs again when the result is invalidated. */
export interface LiveQuery<Args extends unknown[], Result> {
  (...args: Args): Promise<Result>;
  /** Marks the result for these arguments as outdated, in every process. Without arguments, it marks all. */
  invalidate(...args: Args | []): void;
}

/** The key of no arguments, which stands for all results. */
const ALL = "[]";
/** A component that renders again may await something before it reads the query again. */
const UNREAD_GRACE_MS = 1000;

/** The result for one list of arguments, and the renders that have read it. */
class Entry<Result> extends RenderDependency {
  #result: Promise<Result> | undefined;
  /** Gives the readers of the unfinished run another answer. */
  #resolvePending: ((newer: Result) => void) | undefined;
  #hasReaders = false;
  #lastRead = 0;

  constructor(
    readonly run: () => Promise<Result>,
    readonly forget: () => void,
  ) {
    super();
  }

  read(): Promise<Result> {
    this.track();
    this.#lastRead++;
    const result = this.#result ?? this.#start();
    // A handler or a hook reads the result, but does not follow it.
    if (!this.#hasReaders) result.then(this.#forgetIfUnread, this.#forgetIfUnread);
    return result;
  }

  invalidate(): void {
    this.#result = undefined;
    this.notify();
    // The pages that wait for an older run cannot render, and so would not start the newer one.
    if (this.#resolvePending) setImmediate(() => this.#resolvePending && !this.#result && void this.#start());
  }

  add(subscriber: Subscriber): void {
    super.add(subscriber);
    this.#hasReaders = true;
  }

  protected onUnread(subscriber: Subscriber): void {
    this.#hasReaders = false;
    const lastRead = this.#lastRead;
    if ((subscriber as { isUnmounted?: boolean }).isUnmounted) this.#forgetIfUnread();
    else setTimeout(() => lastRead === this.#lastRead && this.#forgetIfUnread(), UNREAD_GRACE_MS).unref();
  }

  readonly #forgetIfUnread = (): void => {
    if (!this.#hasReaders) this.forget();
  };

  #start(): Promise<Result> {
    const resolveOlder = this.#resolvePending;
    let resolveOwn: ((value: Result) => void) | undefined;
    const result = new Promise<Result>((resolve, reject) => {
      resolveOwn = resolve;
      this.run().then(resolve, reject);
    });
    this.#result = result;
    this.#resolvePending = resolveOwn;
    const end = (): void => {
      if (this.#resolvePending === resolveOwn) this.#resolvePending = undefined;
    };
    result.then(
      (value) => {
        end();
        resolveOlder?.(value);
      },
      () => {
        end();
        // A failure is not kept, so the next read tries again.
        if (this.#result === result) this.#result = undefined;
      },
    );
    return result;
  }
}

/**
 * Declares a query whose result all pages share. It runs once for each process, arguments and invalidation. The
 * arguments must be plain data, and the result is frozen.
 *
 * @example
 * ```tsx
 * import { liveQuery } from "rxxxt";
 *
 * declare const db: { titles(board: number): Promise<string[]>; add(board: number): Promise<void> };
 *
 * const titles = liveQuery("titles", (board: number) => db.titles(board));
 *
 * export async function Board({ id }: { id: number }) {
 *   const add = () => db.add(id).then(() => titles.invalidate(id));
 *   return <button onclick={add}>{(await titles(id)).length} issues</button>;
 * }
 * ```
 */
export function liveQuery<Args extends unknown[], Result>(
  name: string,
  query: (...args: Args) => Result | PromiseLike<Result>,
  options: { backend?: StoreBackend } = {},
): LiveQuery<Args, Result> {
  if (!isText(name) || typeof query !== "function")
    throw new TypeError(
      `liveQuery() takes a name and a function, and got ${describe(name)} and ${describe(query)}.`,
    );
  const label = `liveQuery("${name}")`;
  checkOptions(label, options, { backend: BACKEND });
  const entries = new Map<string, Entry<Result>>();
  const keyOf = (args: unknown[]): string => encodeValue(args, `An argument of ${label}`);
  const invalidate = (key = ALL): void => {
    for (const entry of key === ALL ? [...entries.values()] : [entries.get(key)]) entry?.invalidate();
  };
  let others: Invalidations | undefined;
  const connect = (): Invalidations | undefined => {
    others ??= untracked(() =>
      options.backend?.shareInvalidations(name, invalidate, (error) => log(label, error)),
    );
    return others;
  };

  function read(...args: Args): Promise<Result> {
    const key = keyOf(args);
    let entry = entries.get(key);
    if (!entry) {
      const own = frozenCopy(args, refuseChange);
      const run = async (): Promise<Result> => {
        await connect()?.ready;
        // The result is copied, since the query may return objects that its source still changes.
        return frozenCopy(await query(...own), refuseChange);
      };
      entry = new Entry(
        () => untracked(run),
        () => entries.get(key) === entry && entries.delete(key),
      );
      entries.set(key, entry);
    }
    return entry.read();
  }

  return Object.assign(read, {
    invalidate(...args: Args | []): void {
      const key = keyOf(args);
      invalidate(key);
      connect()?.publish(key);
    },
  });
}

function refuseChange(): never {
  throw new TypeError("All pages share the result of a liveQuery, so it cannot be changed. Work on a copy.");
}
