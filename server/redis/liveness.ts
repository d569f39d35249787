import type { LivenessCheck } from "../store/backend.js";
import { type RedisConnection, Script } from "./connection.js";
import type { Incidents } from "./errors.js";

const HEARTBEAT_MS = 500;

/**
 * Renews this node's lease, and returns whether each other node is alive. A killed process loses its
 * subscription at once. A hung or unreachable one keeps the subscription, and its lease expires. A lease is "0"
 * if its node has no subscription on this server, and then the lease alone counts.
 */
const HEARTBEAT = new Script(`
local function isListening(index) return redis.call('PUBSUB', 'NUMSUB', ARGV[index + 1])[2] > 0 end
redis.call('SET', KEYS[1], isListening(1) and '1' or '0', 'PX', ARGV[1])
local alive = {}
for index = 2, #KEYS do
  local lease = redis.call('GET', KEYS[index])
  alive[index - 1] = (lease == '0' or lease and isListening(index)) and 1 or 0
end
return alive
`);

/** Sends heartbeats and detects dead nodes, until the returned function is called. */
export function checkLiveness(
  redis: RedisConnection,
  prefix: string,
  check: LivenessCheck,
  incidents: Incidents,
): () => void {
  const keyOf = (node: string): string => `${prefix}:node:${node}`;
  const lease = Math.ceil(2 * Math.max(redis.timeout * 1000, HEARTBEAT_MS));
  let absentBefore: string[] = [];
  let route: string | undefined;
  /** After an outage or a failover, the other nodes have as long as a lease to come back. */
  let graceEndsAt = 0;
  let timer: NodeJS.Timeout | undefined;
  let hasEnded = false;

  async function findAbsent(): Promise<string[]> {
    const others = check.others();
    const keys = [check.node, ...others].map(keyOf);
    try {
      const alive = await redis.run<number[]>(HEARTBEAT, keys, [
        lease,
        ...keys.map((key) => redis.channel(key)),
      ]);
      incidents.end(check);
      const routeBefore = route;
      route = `${redis.epoch} ${await redis.serverOf(keys[0])}`;
      if (route === (routeBefore ?? route))
        return performance.now() < graceEndsAt ? [] : others.filter((_, index) => alive[index] === 0);
    } catch (error) {
      if (!hasEnded) incidents.beginIfRefusal(check, error);
    }
    graceEndsAt = performance.now() + lease;
    return [];
  }

  async function beat(): Promise<void> {
    const absent = await findAbsent();
    if (hasEnded) return;
    timer = setTimeout(start, HEARTBEAT_MS).unref();
    // A node must fail two checks in a row, since it may just be reconnecting.
    const dead = absent.filter((node) => absentBefore.includes(node));
    absentBefore = absent;
    if (dead.length > 0) check.onDead(dead);
  }

  const start = (): void => void beat().catch(check.report);
  let hasStarted = false;
  // The first lease waits for the subscription, or a process that is killed early would outlive it.
  const startOnce = (): void => {
    if (!hasStarted) start();
    hasStarted = true;
  };
  const unsubscribe = redis.subscribe(redis.channel(keyOf(check.node)), {
    onMessage() {},
    onStart() {
      incidents.end(prefix);
      startOnce();
    },
    onError(error) {
      incidents.beginIfRefusal(prefix, error);
      startOnce();
    },
  });
  return () => {
    hasEnded = true;
    clearTimeout(timer);
    unsubscribe();
  };
}
