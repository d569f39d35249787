import type { Rule } from "../util/options.js";
import type { StoreTree, Write } from "./tree.js";

export type StoreStatus = "connecting" | "connected" | "offline" | "closed";

/** Keeps one node's tree in sync with the other nodes. */
export interface Replica {
  /** Whether any other process, also an earlier one, has written to the store. */
  readonly hasOtherWriters: boolean;
  /** Replicates writes that are already applied locally, as one change. If it throws, they are rolled back. */
  submit(writes: readonly Write[]): void;
  transact<Result>(work: () => Result): Promise<Result>;
  synced(): Promise<void>;
  close(): Promise<void>;
}

export interface LivenessCheck {
  /** The id of this node. */
  readonly node: string;
  /** Returns the ids of the nodes to check. */
  others(): string[];
  onDead(nodes: string[]): void;
  /** The store's own reporter of errors. */
  readonly report: (error: unknown) => void;
}

/** A live query's link to its other processes. */
export interface Invalidations {
  /** Resolves when this process hears the others, or has failed to reach them. */
  readonly ready: Promise<void>;
  publish(key: string): void;
}

/** Shares a store between processes. Get one from `rxxxt/redis`. */
export interface StoreBackend {
  readonly [Symbol.toStringTag]: "StoreBackend";
  /** @internal */
  replicate(tree: StoreTree, kind: "store" | "presence"): Replica;
  /** @internal Sends heartbeats and detects dead nodes, until the returned function is called. */
  checkLiveness(store: string, check: LivenessCheck): () => void;
  /** @internal `invalidate` gets no key for all results. */
  shareInvalidations(
    query: string,
    invalidate: (key?: string) => void,
    report: (error: unknown) => void,
  ): Invalidations;
}

export const BACKEND: Rule = [
  (backend: StoreBackend) => typeof backend?.replicate === "function",
  "a back end, such as redisBackend(url) of rxxxt/redis",
];
