import type { RollCall } from "../store/backend.js";
import { type RedisConnection, Script } from "./connection.js";

const INTERVAL_MILLISECONDS = 500;

/**
 * Renews the first key's lease, and says of the others whether their nodes live. A killed process loses its
 * subscription at once. One that hangs, or whose machine is gone, keeps that and loses its lease.
 */
const CALL = new Script(`
redis.call('SET', KEYS[1], 1, 'PX', ARGV[1])
local alive = {}
for index = 2, #KEYS do
  local isListening = redis.call('PUBSUB', 'NUMSUB', ARGV[index])[2] > 0
  alive[index - 1] = isListening and redis.call('EXISTS', KEYS[index]) or 0
end
return alive
`);

export function callRoll(redis: RedisConnection, prefix: string, rollCall: RollCall): () => void {
  const keyOf = (node: string): string => `${prefix}:node:${node}`;
  const unsubscribe = redis.subscribe(redis.channel(keyOf(rollCall.node)), { onMessage() {} });
  const lease = Math.ceil(2 * Math.max(redis.timeout * 1000, INTERVAL_MILLISECONDS));
  let absentBefore: string[] = [];
  let timer: NodeJS.Timeout | undefined;
  let hasEnded = false;

  async function call(): Promise<void> {
    const others = rollCall.others();
    const channels = others.map((node) => redis.channel(keyOf(node)));
    // The store reports that Redis is away, and no one is absent meanwhile.
    const alive = await redis
      .run<number[]>(CALL, [rollCall.node, ...others].map(keyOf), [lease, ...channels])
      .catch((): number[] => []);
    if (hasEnded) return;
    timer = setTimeout(call, INTERVAL_MILLISECONDS).unref();
    const absent = others.filter((_, index) => alive[index] === 0);
    // Twice in a row, or a node that is just reconnecting would count.
    const dead = absent.filter((node) => absentBefore.includes(node));
    absentBefore = absent;
    if (dead.length > 0) rollCall.onDead(dead);
  }

  void call();
  return () => {
    hasEnded = true;
    clearTimeout(timer);
    unsubscribe();
  };
}
