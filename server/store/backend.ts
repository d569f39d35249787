import type { Write } from "./operations.js";
import type { Tree } from "./tree.js";

export type StoreStatus = "connecting" | "connected" | "offline" | "closed";

/** Keeps one node's tree in step with the other nodes'. */
export interface Replica {
  /** Whether any other process, also an earlier one, has written to the store. */
  readonly hasOtherWriters: boolean;
  /** Takes writes that the tree shows already, as one change. If it throws, they are undone. */
  submit(writes: readonly Write[]): void;
  transact<Result>(work: () => Result): Promise<Result>;
  synced(): Promise<void>;
  close(): Promise<void>;
}

export interface RollCall {
  /** This node. */
  readonly node: string;
  /** The nodes to ask about. */
  others(): string[];
  onDead(nodes: string[]): void;
}

/** Shares a store between processes. Get one from `rxxxt/redis`. */
export interface StoreBackend {
  readonly [Symbol.toStringTag]: "StoreBackend";
  /** @internal */
  replicate(tree: Tree, kind: "store" | "presence"): Replica;
  /** @internal Says that this node lives, and finds those that do not, until the returned function is called. */
  callRoll(store: string, rollCall: RollCall): () => void;
}
