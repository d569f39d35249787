import { warn } from "../util/errors.js";
import { checkOptions, FLAG } from "../util/options.js";
import { ABSENT, type Container, isList, isRecord, type Snapshots } from "./data.js";
import { BRANCH, type ContainerMeta } from "./metadata.js";
import {
  affectsPath,
  formatPath,
  type KeyPath,
  type PathKey,
  parsePath,
  startsWith,
  toIndex,
  type ValueAt,
} from "./paths.js";
import { Editor, proxyFor, readMember } from "./proxies.js";
import type { StoreTree } from "./tree.js";

/** A listener's arguments: the value at each of its paths. */
export type ValuesAt<State, Paths> = Paths extends string
  ? [value: ValueAt<State, Paths>]
  : { -readonly [Index in keyof Paths]: ValueAt<State, Paths[Index] & string> };

/** "rows[0]" and "rows.*" are valid keys, but are almost certainly mistakes. */
const FOREIGN_SYNTAX = /(?<!\\)\[\d+\]|(^|\.)\*+(\.|$)/;

type Known<Value, Otherwise> = unknown extends Value ? Otherwise : Exclude<Value, undefined>;

/** A store, or one branch of it. Keys are dotted paths from that branch. */
export class StoreNamespace<State extends object> {
  readonly #tree: StoreTree;
  readonly #snapshots: Snapshots;
  readonly #prefix: readonly string[];

  /** @internal */
  constructor(tree: StoreTree, snapshots: Snapshots, prefix: readonly string[]) {
    this.#tree = tree;
    this.#snapshots = snapshots;
    this.#prefix = prefix;
  }

  /** The data, as a reactive proxy. A render subscribes to the parts that it reads. */
  get state(): State {
    const state = this.#read(this.#prefix);
    return (state === ABSENT ? this.#setDefault(this.#prefix, {}) : state) as State;
  }

  /** Calls the listener when the value at a path changes. Returns a function that unsubscribes. */
  on<const Paths extends string | readonly string[]>(
    paths: Paths,
    listener: (...values: Extract<ValuesAt<State, Paths>, unknown[]>) => unknown,
  ): () => void {
    if (typeof listener !== "function") {
      throw new TypeError(`${this.#tree.label} got no function to call. Write on(path, listener).`);
    }
    const texts = [paths].flat() as string[];
    const parsed = texts.map((text) => this.#parse(text));
    for (const text of texts.filter((one) => FOREIGN_SYNTAX.test(one))) {
      warn(
        `${this.#tree.label} takes the path "${text}" literally. ` +
          'Write "rows.0" for an item, and "rows" for all of them.',
      );
    }
    return this.#tree.notifier.listeners.add(parsed, () => {
      const values = parsed.map((path) => this.#read(path));
      return listener(...(values.map((value) => (value === ABSENT ? undefined : value)) as never));
    });
  }

  /**
   * Groups writes into one atomic change. If `work` throws or the schema rejects the result, all are
   * rolled back.
   */
  batch<Result>(work: () => Result): Result {
    return this.#tree.batch(work);
  }

  /**
   * A batch that no other node's write comes between. Use it where a write depends on what was read.
   * The function may run more than once, so it must do nothing but read and write the state.
   */
  transact<Result>(work: (state: State) => Result): Promise<Result> {
    return this.#tree.transact(() => work(this.state));
  }

  /** Commits the writes of the current batch so far, and notifies subscribers now. */
  flush(): void {
    this.#tree.flush();
  }

  /** Assigns each key, as one change. */
  update(values: Partial<State>): void {
    if (!isRecord(values)) throw new TypeError(`${this.#tree.label} is updated with a plain object.`);
    this.batch(() => void Object.assign(this.state, values));
  }

  has(key: string): boolean {
    return this.#read(this.#parse(key)) !== ABSENT;
  }

  /** Sets the key unless it exists, here or on another node, and returns what it holds. */
  setDefault<Text extends string, Value extends Known<ValueAt<State, Text>, unknown>>(
    key: Text,
    value: Value,
  ): Known<ValueAt<State, Text>, Value> {
    return this.#setDefault(this.#parse(key), value) as never;
  }

  /** Returns a plain copy. It includes transient keys only with `full`. */
  toObject(options: { full?: boolean } = {}): State {
    checkOptions("toObject()", options, { full: FLAG });
    const meta = this.#metaAt(this.#prefix);
    meta?.track(BRANCH);
    return this.#snapshots.take(meta?.data ?? {}, this.#prefix, options.full ?? false) as State;
  }

  /** A full copy for a new subscriber to start from. It includes writes whose notification is pending. */
  get initial(): State {
    return this.toObject({ full: true });
  }

  /** The paths that have changed. Read it inside a listener. */
  get modifiedKeys(): string[] {
    const paths = this.#tree.notifier.delivering.flatMap(({ path }) => {
      if (path.length > this.#prefix.length) {
        return startsWith(path, this.#prefix) ? [path.slice(this.#prefix.length)] : [];
      }
      if (!startsWith(this.#prefix, path)) return [];
      return Object.keys(this.#metaAt(this.#prefix)?.data ?? {}).map((key) => [key]);
    });
    return [...new Set(paths.map(formatPath))];
  }

  /** Notifies this node's listeners and pages of these keys, even if they have not changed. */
  dirty(...keys: string[]): void {
    this.#tree.assertWritable();
    for (const path of keys.map((key) => this.#parse(key))) this.#tree.notifier.journal.force(path);
    this.#tree.flushUnlessBatching();
  }

  /** Drops this node's pending notifications for these keys. The values stay. */
  clean(...keys: string[]): void {
    for (const key of keys) this.#tree.notifier.journal.forget(this.#parse(key));
  }

  /** Whether a notification for any of these keys is pending or being delivered. */
  isDirty(...keys: string[]): boolean {
    return this.#dirtiness(keys).includes(true);
  }

  isDirtyAll(...keys: string[]): boolean {
    return !this.#dirtiness(keys).includes(false);
  }

  /** Returns the branch at `prefix` as a store. Creates the branch if needed, and adds any missing `defaults`. */
  namespace<Text extends string, Defaults extends object = Record<string, unknown>>(
    prefix: Text,
    defaults?: Defaults,
  ): StoreNamespace<Known<ValueAt<State, Text>, Defaults> & object> {
    const path = this.#parse(prefix);
    const { label } = this.#tree;
    this.batch(() => {
      if (!isRecord(this.#setDefault(path, {}))) {
        throw new TypeError(`${label} holds no object at "${formatPath(path)}", so that is no namespace.`);
      }
      for (const [key, value] of Object.entries(defaults ?? {})) this.#setDefault([...path, key], value);
    });
    return new StoreNamespace(this.#tree, this.#snapshots, path);
  }

  #parse(text: string): string[] {
    return [...this.#prefix, ...parsePath(text)];
  }

  #dirtiness(keys: string[]): boolean[] {
    const { delivering, journal } = this.#tree.notifier;
    const changes = [...delivering, ...journal.changes()];
    return keys
      .map((key) => this.#parse(key))
      .map((path) => changes.some((change) => affectsPath(change, path)));
  }

  #metaAt(path: KeyPath): ContainerMeta | undefined {
    let meta: ContainerMeta | undefined = this.#tree.root;
    for (const step of path) {
      const key: PathKey | undefined = meta && keyIn(meta.data, step);
      if (!meta || key === undefined) return undefined;
      meta.track(key);
      meta = meta.child(key);
    }
    return meta;
  }

  #read(path: KeyPath): unknown {
    if (path.length === 0) return proxyFor(this.#tree, this.#tree.root);
    const parent = this.#metaAt(path.slice(0, -1));
    const key = parent && keyIn(parent.data, path[path.length - 1]);
    return parent && key !== undefined ? readMember(this.#tree, parent, key) : ABSENT;
  }

  #setDefault(path: KeyPath, value: unknown): unknown {
    if (this.#read(path) === ABSENT) {
      const above = path.slice(0, -1);
      this.batch(() => {
        this.#setDefault(above, {});
        const parent = this.#metaAt(above);
        if (!parent || isList(parent.data)) {
          throw new TypeError(
            `${this.#tree.label} holds no object at "${formatPath(above)}", so "${formatPath(path)}" cannot be set.`,
          );
        }
        new Editor(this.#tree, parent).set(path[above.length], value, "default");
      });
    }
    const held = this.#read(path);
    return held === ABSENT ? undefined : held;
  }
}

const keyIn = (data: Container, step: PathKey): PathKey | undefined =>
  isList(data) && step !== "length" ? toIndex(step) : step;
