import type { StoreBackend } from "../store/backend.js";
import { RedisConnection, type RedisOptions } from "./connection.js";
import { Log } from "./log.js";
import { RedisReplica } from "./replica.js";
import { callRoll } from "./roll-call.js";

export interface RedisBackendOptions extends RedisOptions {
  /** Starts every key, so that several apps can share one Redis. Default: "rxxxt". */
  prefix?: string;
}

/** For `createStore`: the stores of one name, on all nodes, are one. Any number of stores can share it. */
export function redisBackend(
  url: string,
  { prefix = "rxxxt", ...options }: RedisBackendOptions = {},
): StoreBackend {
  if (typeof prefix !== "string" || prefix === "")
    throw new TypeError("prefix must be a string that is not empty.");
  const redis = new RedisConnection(url, options);
  return {
    [Symbol.toStringTag]: "StoreBackend",
    replicate(tree, kind) {
      // Presence loses Redis when its store does, which says so.
      const reportLoss = kind === "store" ? tree.report : () => {};
      return new RedisReplica(tree, new Log(redis, `${prefix}:${kind}:${tree.name}`), reportLoss);
    },
    callRoll: (store, rollCall) => callRoll(redis, `${prefix}:presence:${store}`, rollCall),
  };
}
