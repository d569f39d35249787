import { randomBytes } from "node:crypto";
import { decodeValue, encodeValue } from "../state/values.js";
import type { StoreBackend } from "./backend.js";
import { copyData, deepFreeze } from "./data.js";
import { ReadDependencies } from "./metadata.js";
import { StoreTree } from "./tree.js";

export interface Member<Data> {
  readonly id: string;
  /** The data of the member's latest seat. */
  readonly data: Data;
  /** How many times it has joined and not left: one for each of a user's tabs. */
  readonly seats: number;
}

export interface Seat<Data> {
  update(data: Data): void;
  leave(): void;
}

/** The members of one topic, across all nodes. */
export interface Presence<Data = undefined> {
  /** Lists each id once, in join order. A render that reads it updates when it changes. */
  readonly list: readonly Member<Data>[];
  /** Joins the topic. In a component, use `context.join`, which leaves on unmount. */
  join(id: string, data: Data): Seat<Data>;
  join(this: Presence, id: string): Seat<undefined>;
  /** Calls the listener whenever the list changes. Returns a function that unsubscribes. */
  on(listener: (list: readonly Member<Data>[]) => unknown): () => void;
}

interface SeatRecord {
  node: string;
  topic: string;
  id: string;
  /** The join time, in milliseconds since 1970. */
  since: number;
  data: unknown;
  /** The serialized record, as the tree holds it. */
  text?: string;
}

interface Topic {
  readonly seats: Map<string, SeatRecord>;
  list?: readonly Member<unknown>[];
}

type TopicListener = (list: readonly Member<never>[]) => unknown;

const NOBODY: readonly Member<never>[] = Object.freeze([]);

/**
 * Tracks the seats of all topics of a store, in a separate tree that replicates like a store. Any node removes
 * a dead node's seats, and a node that was wrongly declared dead restores its own.
 */
export class PresenceTracker {
  readonly #node = randomBytes(9).toString("base64url");
  readonly #tree: StoreTree;
  readonly #stopLivenessCheck: (() => void) | undefined;
  /** This node's seats. The tree holds each as text, so that an update is atomic. */
  readonly #own = new Map<string, string>();
  readonly #known = new Map<string, SeatRecord>();
  readonly #topics = new Map<string, Topic>();
  readonly #listeners = new Map<string, Set<TopicListener>>();
  readonly #reads = new ReadDependencies();
  #joins = 0;

  constructor({ name, report }: StoreTree, backend: StoreBackend | undefined) {
    const tree = new StoreTree({}, { name, report });
    this.#tree = tree;
    tree.notifier.listeners.add([[]], () => this.#takeChanges());
    tree.replica = backend?.replicate(tree, "presence");
    this.#stopLivenessCheck = backend?.checkLiveness(name, {
      node: this.#node,
      report,
      others: () =>
        [...new Set([...this.#known.values()].map(({ node }) => node))].filter((node) => node !== this.#node),
      onDead: (nodes) => this.#remove([...this.#known].filter(([, { node }]) => nodes.includes(node))),
    });
  }

  topic<Data>(topic: string): Presence<Data> {
    const presenceTracker = this;
    return {
      get list(): readonly Member<Data>[] {
        return presenceTracker.#list(topic) as readonly Member<Data>[];
      },
      join: (id: string, data?: Data) => this.#join(topic, id, data),
      on: (listener) => this.#listen(topic, listener),
    };
  }

  async close(): Promise<void> {
    this.#stopLivenessCheck?.();
    const own = [...this.#own];
    this.#own.clear();
    this.#remove(own);
    this.#tree.status = "closed";
    // If Redis is away, the other nodes remove these seats.
    await this.#tree.replica?.close().catch(() => {});
  }

  #join(topic: string, id: string, data: unknown): Seat<unknown> {
    const { label } = this.#tree;
    if (typeof id !== "string") {
      throw new TypeError(
        `${label} needs a string as the id of who joins, and got one of type ${typeof id}.`,
      );
    }
    const key = `${this.#node}:${String(this.#joins++).padStart(9, "0")}`;
    const since = Date.now();
    const seat = (given: unknown): void => {
      const record = { node: this.#node, topic, id, since, data: copyData(given, [topic, id], { label }) };
      const text = encodeValue(record, label);
      this.#tree.write(["set", [], key, text], () => this.#own.set(key, text));
    };
    seat(data);
    return {
      update: (given) => void (this.#own.has(key) && seat(given)),
      leave: () => {
        if (this.#own.has(key)) this.#tree.write(["delete", [], key], () => this.#own.delete(key));
      },
    };
  }

  #remove(seats: readonly (readonly [string, unknown])[]): void {
    this.#tree.batch(() => {
      for (const [key] of seats) this.#tree.write(["delete", [], key]);
    });
  }

  #listen(topic: string, listener: TopicListener): () => void {
    const listeners = this.#listeners.get(topic) ?? new Set();
    const own: TopicListener = (list) => listener(list);
    this.#listeners.set(topic, listeners.add(own));
    return () => {
      if (listeners.delete(own) && listeners.size === 0) this.#listeners.delete(topic);
    };
  }

  #list(name: string): readonly Member<unknown>[] {
    this.#reads.track(name);
    const topic = this.#topics.get(name);
    if (!topic) return NOBODY;
    topic.list ??= toMembers(topic.seats);
    return topic.list;
  }

  #takeChanges(): void {
    const tree = this.#tree;
    const changed = new Set<string>();
    for (const key of new Set(tree.notifier.delivering.map(({ path }) => path[0] as string))) {
      const own = this.#own.get(key);
      if (own && tree.root.data[key] !== own) tree.write(["set", [], key, own]);
      const text = tree.root.data[key] as string | undefined;
      if (text === this.#known.get(key)?.text) continue;
      const record = text === undefined ? undefined : { ...(decodeValue(text) as SeatRecord), text };
      const topic = (record ?? this.#known.get(key))?.topic;
      if (topic === undefined) continue;
      this.#file(topic, key, record);
      changed.add(topic);
    }
    for (const topic of changed) this.#notify(topic);
  }

  #file(name: string, key: string, record: SeatRecord | undefined): void {
    const seats = this.#topics.get(name)?.seats ?? new Map<string, SeatRecord>();
    for (const map of [seats, this.#known]) {
      if (record) map.set(key, record);
      else map.delete(key);
    }
    if (seats.size > 0) this.#topics.set(name, { seats });
    else this.#topics.delete(name);
  }

  #notify(topic: string): void {
    this.#reads.notify(topic);
    for (const listener of this.#listeners.get(topic) ?? []) {
      this.#tree.notifier.call(() => listener(this.#list(topic) as readonly Member<never>[]));
    }
  }
}

function toMembers(seats: ReadonlyMap<string, SeatRecord>): readonly Member<unknown>[] {
  const members = new Map<string, Member<unknown>>();
  const inOrder = [...seats].sort(
    ([key, one], [otherKey, other]) => one.since - other.since || (key < otherKey ? -1 : 1),
  );
  for (const [, { id, data }] of inOrder)
    members.set(id, { id, data, seats: (members.get(id)?.seats ?? 0) + 1 });
  return deepFreeze([...members.values()]);
}
