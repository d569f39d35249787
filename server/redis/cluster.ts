import type { Cluster } from "../app/cluster.js";
import { connect, type RedisOptions } from "./connection.js";

/** Creates the App option `cluster`, so that `app.disconnect` reaches every node, and a repeated post runs on one. */
export function redisCluster(url: string, options: RedisOptions = {}): Cluster {
  const redis = connect("redisCluster", url, options);
  return {
    publish: (channel, message) => redis.send("PUBLISH", redis.channel(channel), message),
    subscribe: (channel, onMessage) => redis.subscribe(redis.channel(channel), { onMessage }),
    claim: async (key, seconds) => (await redis.send("SET", key, 1, "NX", "EX", seconds)) !== null,
  };
}
