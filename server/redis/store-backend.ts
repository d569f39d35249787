import type { LivenessCheck, StoreBackend } from "../store/backend.js";
import { connectWithPrefix, type RedisBackendOptions, type RedisConnection, Script } from "./connection.js";
import { Log } from "./log.js";
import { RedisReplica } from "./replica.js";

/** Creates a back end for `createStore`, which syncs stores of the same name across nodes. Stores can share it. */
export function redisBackend(url: string, options: RedisBackendOptions = {}): StoreBackend {
  const { redis, prefix } = connectWithPrefix("redisBackend", url, options);
  return {
    [Symbol.toStringTag]: "StoreBackend",
    replicate(tree, kind) {
      // The store reports a lost connection, so presence need not.
      const reportLoss = kind === "store" ? tree.report : () => {};
      return new RedisReplica(tree, new Log(redis, `${prefix}:${kind}:${tree.name}`), reportLoss);
    },
    checkLiveness: (store, check) => checkLiveness(redis, `${prefix}:presence:${store}`, check),
  };
}

const HEARTBEAT_MS = 500;

/**
 * Renews this node's lease, and returns whether each other node is alive. A killed process loses its
 * subscription at once. A hung or unreachable one keeps the subscription, and its lease expires.
 */
const HEARTBEAT = new Script(`
redis.call('SET', KEYS[1], 1, 'PX', ARGV[1])
local alive = {}
for index = 2, #KEYS do
  local isListening = redis.call('PUBSUB', 'NUMSUB', ARGV[index])[2] > 0
  alive[index - 1] = isListening and redis.call('EXISTS', KEYS[index]) or 0
end
return alive
`);

export function checkLiveness(redis: RedisConnection, prefix: string, check: LivenessCheck): () => void {
  const keyOf = (node: string): string => `${prefix}:node:${node}`;
  const unsubscribe = redis.subscribe(redis.channel(keyOf(check.node)), { onMessage() {} });
  const lease = Math.ceil(2 * Math.max(redis.timeout * 1000, HEARTBEAT_MS));
  let absentBefore: string[] = [];
  let timer: NodeJS.Timeout | undefined;
  let hasEnded = false;

  async function call(): Promise<void> {
    const others = check.others();
    const channels = others.map((node) => redis.channel(keyOf(node)));
    // The store reports an outage of Redis. No node counts as dead during it.
    const alive = await redis
      .run<number[]>(HEARTBEAT, [check.node, ...others].map(keyOf), [lease, ...channels])
      .catch((): number[] => []);
    if (hasEnded) return;
    timer = setTimeout(call, HEARTBEAT_MS).unref();
    const absent = others.filter((_, index) => alive[index] === 0);
    // A node must fail two checks in a row, since it may just be reconnecting.
    const dead = absent.filter((node) => absentBefore.includes(node));
    absentBefore = absent;
    if (dead.length > 0) check.onDead(dead);
  }

  void call();
  return () => {
    hasEnded = true;
    clearTimeout(timer);
    unsubscribe();
  };
}
