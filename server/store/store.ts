import type { StandardSchemaV1 } from "@standard-schema/spec";
import { untracked } from "../state/tracking.js";
import { log } from "../util/log.js";
import { checkOptions, FLAG, FUNCTION, type Rule, SCHEMA } from "../util/options.js";
import { BACKEND, type StoreBackend, type StoreStatus } from "./backend.js";
import { copyData, isRecord, Snapshots, type Transient } from "./data.js";
import { StoreNamespace } from "./namespace.js";
import { Persistence } from "./persistence.js";
import { type Presence, PresenceTracker } from "./presence.js";
import { StoreTree } from "./tree.js";

export interface StoreOptions {
  /** A synchronous Standard Schema for the whole state. It only validates: its output is ignored. */
  schema?: StandardSchemaV1;
  /** `false` holds back all notifications to listeners and pages until `ready()`. */
  ready?: boolean;
  /** Shares the store with other processes. Default: this process's memory. */
  backend?: StoreBackend;
  /** Which keys are never saved. Default: those that start with "_". */
  transient?: Transient;
  /** Receives errors from listeners, persistence and the back end. Default: log them. */
  onError?(error: unknown): void;
}

export interface PersistOptions {
  /** How many seconds to collect writes before the file is saved. Default: 3. */
  timeout?: number;
  /** How many seconds to wait for another process to close the file, before the call rejects. Default: 5. */
  wait?: number;
  /** Overrides the store's `transient` option. */
  transient?: Transient;
}

const RULES: Record<keyof StoreOptions, Rule> = {
  schema: SCHEMA,
  ready: FLAG,
  backend: BACKEND,
  transient: FUNCTION,
  onError: FUNCTION,
};

const DELAY: Rule = [
  (seconds: unknown) => typeof seconds === "number" && seconds >= 0 && seconds <= 86_400,
  "a number of seconds, from 0 to a day",
];

/** State that all users share. For what belongs to one page, use state fields. */
export class Store<State extends object> extends StoreNamespace<State> {
  readonly #tree: StoreTree;
  readonly #snapshots: Snapshots;
  readonly #backend: StoreBackend | undefined;
  #presenceTracker: PresenceTracker | undefined;
  #persistence: Promise<Persistence | undefined> | undefined;

  /** @internal */
  constructor(tree: StoreTree, { backend, transient }: StoreOptions) {
    const snapshots = new Snapshots(tree.label, transient);
    super(tree, snapshots, []);
    this.#tree = tree;
    this.#snapshots = snapshots;
    this.#backend = backend;
    tree.replica = untracked(() => backend?.replicate(tree, "store"));
  }

  get name(): string {
    return this.#tree.name;
  }

  get isReady(): boolean {
    return this.#tree.notifier.isReady;
  }

  /** Turns notifications on after `ready: false`, and delivers the earlier changes as one. */
  ready(): void {
    this.#tree.notifier.isReady = true;
    this.#tree.flushUnlessBatching();
  }

  /** The state of the back end's connection. A render that reads it updates when it changes. */
  get status(): StoreStatus {
    return this.#tree.status;
  }

  /** Resolves when the back end has this node's writes so far, and this node all that came before them. */
  async synced(): Promise<void> {
    await this.#tree.replica?.synced();
  }

  /** Returns a topic's presence. Presence is separate from the state: it is never saved, and has no schema. */
  presence<Data = undefined>(topic: string): Presence<Data> {
    if (typeof topic !== "string") throw new TypeError(`${this.#tree.label} needs a string as a topic.`);
    this.#presenceTracker ??= untracked(() => {
      this.#tree.assertWritable();
      return new PresenceTracker(this.#tree, this.#backend);
    });
    return this.#presenceTracker.topic(topic);
  }

  /** Loads the file if it exists, and saves to it from then on. */
  async autopersist(file: string | URL, options: PersistOptions = {}): Promise<void> {
    const { label } = this.#tree;
    this.#tree.assertWritable();
    if (!(file instanceof URL) && (typeof file !== "string" || file === "")) {
      throw new TypeError(`${label} needs the path of a file to be kept in.`);
    }
    checkOptions("autopersist()", options, { timeout: DELAY, wait: DELAY, transient: FUNCTION });
    const { timeout = 3, wait = 5, transient } = options;
    if (this.#persistence) throw new Error(`${label} is kept in a file already.`);
    this.#snapshots.transient = transient ?? this.#snapshots.transient;
    const persistence = new Persistence(this.#tree, this.#snapshots, timeout);
    const opened = persistence.open(file, wait);
    this.#persistence = opened.then(
      () => persistence,
      () => {
        this.#persistence = undefined;
        return undefined;
      },
    );
    await opened;
  }

  /** Leaves all topics, sends pending writes and saves the file. It rejects if writes could not be saved. */
  async close(): Promise<void> {
    const persistence = this.#persistence && (await this.#persistence);
    this.#tree.status = "closed";
    const ends = await Promise.allSettled([this.#tree.replica?.close(), this.#presenceTracker?.close()]);
    await persistence?.close();
    for (const end of ends) if (end.status === "rejected") throw end.reason;
  }
}

/** An `onError` that throws or rejects must not end the process. */
function toReporter(heading: string, onError: StoreOptions["onError"]): (error: unknown) => void {
  if (!onError) return (error) => log(heading, error);
  return async (error) => {
    try {
      await onError(error);
    } catch (failure) {
      log(heading, error);
      log("onError threw", failure);
    }
  };
}

/**
 * Creates state that all pages share. Call it once, at module level. With a back end, stores of the same
 * name stay in sync across nodes.
 *
 * @example
 * ```tsx
 * import { createStore } from "rxxxt";
 *
 * const poll = createStore("poll", { votes: 0 });
 *
 * export const Vote = () => <button onclick={() => poll.state.votes++}>{poll.state.votes} votes</button>;
 * ```
 */
export function createStore<State extends object>(
  name: string,
  initial: State,
  options: StoreOptions = {},
): Store<State> {
  if (typeof name !== "string" || name === "") {
    throw new TypeError('A store needs a name: createStore("chat", { messages: [] }).');
  }
  const label = `The store ${JSON.stringify(name)}`;
  checkOptions(`createStore(${JSON.stringify(name)})`, options, RULES);
  const { schema, ready, onError } = options;
  if (!isRecord(initial)) throw new TypeError(`${label} needs a plain object as its initial state.`);
  const report = toReporter(`error in the store ${JSON.stringify(name)}`, onError);
  const tree = new StoreTree(copyData(initial, [], { label }), { name, report, schema, isReady: ready });
  return new Store(tree, options);
}
