import type { StoreBackend } from "../store/backend.js";
import { connectWithPrefix, type RedisBackendOptions } from "./connection.js";
import { Log } from "./log.js";
import { RedisReplica } from "./replica.js";
import { callRoll } from "./roll-call.js";

/** For `createStore`: the stores of one name, on all nodes, are one. Any number of stores can share it. */
export function redisBackend(url: string, options: RedisBackendOptions = {}): StoreBackend {
  const { redis, prefix } = connectWithPrefix("redisBackend", url, options);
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
