import { warn } from "../util/errors.js";
import { concerns } from "./changes.js";
import { ABSENT, type Container, isList, isRecord } from "./data.js";
import { Editor } from "./editor.js";
import { formatPath, type Key, type Path, parsePath, startsWith, toIndex, type ValueAt } from "./paths.js";
import type { Place } from "./place.js";
import { proxyFor, readMember } from "./proxies.js";
import { BRANCH } from "./reads.js";
import type { Snapshots } from "./snapshots.js";
import type { Tree } from "./tree.js";

/** What a listener gets: the value at its path, or one for each path of a list. */
export type ValuesAt<State, Paths> = Paths extends string
  ? [value: ValueAt<State, Paths>]
  : { -readonly [Index in keyof Paths]: ValueAt<State, Paths[Index] & string> };

/** "rows[0]" and "rows.*" are valid keys, but hardly what their writer meant. */
const FOREIGN_SYNTAX = /(?<!\\)\[\d+\]|(^|\.)\*+(\.|$)/;

type Known<Value, Otherwise> = unknown extends Value ? Otherwise : Exclude<Value, undefined>;

/** A store, or one branch of it. Keys are dotted paths from that branch. */
export class StoreNamespace<State extends object> {
  readonly #tree: Tree;
  readonly #snapshots: Snapshots;
  readonly #prefix: readonly string[];

  /** @internal */
  constructor(tree: Tree, snapshots: Snapshots, prefix: readonly string[]) {
    this.#tree = tree;
    this.#snapshots = snapshots;
    this.#prefix = prefix;
  }

  /** Reads and writes like plain data. A render that reads it follows what it read. */
  get state(): State {
    const state = this.#read(this.#prefix);
    return (state === ABSENT ? this.#setDefault(this.#prefix, {}) : state) as State;
  }

  /** Calls the listener when a branch, or something above that replaces it, changes. Returns what ends that. */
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

  /** Makes its writes one change. If it throws, or the schema refuses the result, none of them is made. */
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

  /** Within a batch: makes the writes so far final, and tells of them now. */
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

  /** A plain copy. Transient keys are in it only with `full`. */
  toObject({ full = false }: { full?: boolean } = {}): State {
    const place = this.#placeAt(this.#prefix);
    place?.track(BRANCH);
    return this.#snapshots.take(place?.data ?? {}, this.#prefix, full) as State;
  }

  /** What a newcomer starts from: a full copy, with the writes of which no one has been told yet. */
  get initial(): State {
    return this.toObject({ full: true });
  }

  /** Within a listener: the paths that have changed. */
  get modifiedKeys(): string[] {
    const paths = this.#tree.notifier.delivering.flatMap(({ path }) => {
      if (path.length > this.#prefix.length) {
        return startsWith(path, this.#prefix) ? [path.slice(this.#prefix.length)] : [];
      }
      if (!startsWith(this.#prefix, path)) return [];
      return Object.keys(this.#placeAt(this.#prefix)?.data ?? {}).map((key) => [key]);
    });
    return [...new Set(paths.map(formatPath))];
  }

  /** Tells this node's listeners and pages of these keys, changed or not. */
  dirty(...keys: string[]): void {
    this.#tree.refuseWrite();
    for (const path of keys.map((key) => this.#parse(key))) this.#tree.notifier.journal.force(path);
    this.#tree.settle();
  }

  /** Keeps the values of these keys, and drops the notice that waits for them on this node. */
  clean(...keys: string[]): void {
    for (const key of keys) this.#tree.notifier.journal.forget(this.#parse(key));
  }

  /** Whether a notice for any of these keys waits, or is being given. */
  isDirty(...keys: string[]): boolean {
    return this.#dirtiness(keys).includes(true);
  }

  isDirtyAll(...keys: string[]): boolean {
    return !this.#dirtiness(keys).includes(false);
  }

  /** The branch at `prefix` as a store of its own. It is made if missing, and gets the `defaults` that it lacks. */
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
      .map((path) => changes.some((change) => concerns(change, path)));
  }

  #placeAt(path: Path): Place | undefined {
    let place: Place | undefined = this.#tree.root;
    for (const step of path) {
      const key: Key | undefined = place && keyIn(place.data, step);
      if (!place || key === undefined) return undefined;
      place.track(key);
      place = place.child(key);
    }
    return place;
  }

  #read(path: Path): unknown {
    if (path.length === 0) return proxyFor(this.#tree, this.#tree.root);
    const parent = this.#placeAt(path.slice(0, -1));
    const key = parent && keyIn(parent.data, path[path.length - 1]);
    return parent && key !== undefined ? readMember(this.#tree, parent, key) : ABSENT;
  }

  #setDefault(path: Path, value: unknown): unknown {
    if (this.#read(path) === ABSENT) {
      const above = path.slice(0, -1);
      this.batch(() => {
        this.#setDefault(above, {});
        const parent = this.#placeAt(above);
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

const keyIn = (data: Container, step: Key): Key | undefined =>
  isList(data) && step !== "length" ? toIndex(step) : step;
