import type { StandardSchemaV1 } from "@standard-schema/spec";
import { untracked } from "../state/tracking.js";
import { checkOptions, FLAG, FUNCTION, type Rule, SCHEMA } from "../util/options.js";
import type { StoreBackend, StoreStatus } from "./backend.js";
import { copyData, isRecord } from "./data.js";
import { StoreNamespace } from "./namespace.js";
import { Persistence } from "./persistence.js";
import { type Presence, Seating } from "./presence.js";
import { Snapshots, type Transient } from "./snapshots.js";
import { Tree } from "./tree.js";

export interface StoreOptions {
  /** A synchronous Standard Schema for the whole state. It checks, and its output is not used. */
  schema?: StandardSchemaV1;
  /** With `false`, no listener or page is told of a change until `ready()`. */
  ready?: boolean;
  /** Shares the store with other processes. Default: this process's memory. */
  backend?: StoreBackend;
  /** Which keys are never saved. Default: those that start with "_". */
  transient?: Transient;
  /** Gets the errors that have no caller: of listeners, of the file and of the back end. Default: log them. */
  onError?(error: unknown): void;
}

export interface PersistOptions {
  /** Seconds for which writes are gathered before the file is written. Default: 3. */
  timeout?: number;
  /** As the store's option, which it replaces. */
  transient?: Transient;
}

const RULES: Record<keyof StoreOptions, Rule> = {
  schema: SCHEMA,
  ready: FLAG,
  backend: [
    (backend: StoreBackend) => typeof backend?.replicate === "function",
    "a back end, such as redisBackend(url) of rxxxt/redis",
  ],
  transient: FUNCTION,
  onError: FUNCTION,
};

const GATHERING: Rule = [
  (seconds: unknown) => typeof seconds === "number" && seconds >= 0 && seconds <= 86_400,
  "a number of seconds, from 0 to a day",
];

/** State that all users share. For what belongs to one page, use state fields. */
export class Store<State extends object> extends StoreNamespace<State> {
  readonly #tree: Tree;
  readonly #snapshots: Snapshots;
  readonly #backend: StoreBackend | undefined;
  #seating: Seating | undefined;
  #persistence: Promise<Persistence | undefined> | undefined;

  /** @internal */
  constructor(tree: Tree, { backend, transient }: StoreOptions) {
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

  /** For a store made with `ready: false`: tells of all that has changed, as one change. */
  ready(): void {
    this.#tree.notifier.isReady = true;
    this.#tree.settle();
  }

  /** Whether it has its back end. A render that reads it follows it. */
  get status(): StoreStatus {
    return this.#tree.status;
  }

  /** Resolves when the back end has this node's writes so far, and this node all that came before them. */
  async synced(): Promise<void> {
    await this.#tree.replica?.synced();
  }

  /** Who is on a topic now. It is no part of the state: it is never saved, and has no schema. */
  presence<Data = undefined>(topic: string): Presence<Data> {
    if (typeof topic !== "string") throw new TypeError(`${this.#tree.label} needs a string as a topic.`);
    this.#seating ??= untracked(() => {
      this.#tree.refuseWrite();
      return new Seating(this.#tree, this.#backend);
    });
    return this.#seating.topic(topic);
  }

  /** Loads the file if it exists, and saves to it from then on. */
  async autopersist(file: string | URL, options: PersistOptions = {}): Promise<void> {
    const { label } = this.#tree;
    this.#tree.refuseWrite();
    if (!(file instanceof URL) && (typeof file !== "string" || file === "")) {
      throw new TypeError(`${label} needs the path of a file to be kept in.`);
    }
    checkOptions("autopersist()", options, { timeout: GATHERING, transient: FUNCTION });
    const { timeout = 3, transient } = options;
    if (this.#persistence) throw new Error(`${label} is kept in a file already.`);
    this.#snapshots.transient = transient ?? this.#snapshots.transient;
    const persistence = new Persistence(this.#tree, this.#snapshots, timeout);
    const opened = persistence.open(file);
    this.#persistence = opened.then(
      () => persistence,
      () => {
        this.#persistence = undefined;
        return undefined;
      },
    );
    await opened;
  }

  /** Leaves all topics, sends what waits and saves the file. It rejects if writes could not be kept. */
  async close(): Promise<void> {
    const persistence = this.#persistence && (await this.#persistence);
    this.#tree.status = "closed";
    const ends = await Promise.allSettled([this.#tree.replica?.close(), this.#seating?.close()]);
    await persistence?.close();
    for (const end of ends) if (end.status === "rejected") throw end.reason;
  }
}

/** Make it once, in a module. With a back end, the stores of one name on all nodes are one. */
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
  const { schema, ready, onError = (error) => console.error(error) } = options;
  if (!isRecord(initial)) throw new TypeError(`${label} needs a plain object as its initial state.`);
  const report = (error: unknown): void => {
    try {
      onError(error);
    } catch (failure) {
      console.error(error, failure);
    }
  };
  return new Store(
    new Tree(copyData(initial, [], { label }), { name, report, schema, isReady: ready }),
    options,
  );
}
