import type { Cluster } from "../app/cluster.js";
import { connect } from "./connection.js";
import { Incidents, refusalOf } from "./errors.js";
import type { RedisOptions } from "./options.js";

/** Creates the App option `cluster`, so that `app.disconnect` reaches every node, and a repeated post runs on one. */
export function redisCluster(url: string, options: RedisOptions = {}): Cluster {
  const redis = connect("redisCluster", url, options);
  return {
    publish: (channel, message) => redis.send("PUBLISH", redis.channel(channel), message),
    subscribe(channel, onMessage, onError = () => {}) {
      const incidents = new Incidents(onError);
      let hasStarted = false;
      return redis.subscribe(redis.channel(channel), {
        onMessage,
        onStart() {
          hasStarted = true;
          incidents.end(channel);
        },
        // A later outage passes by itself, but one from the start may be a wrong address.
        onError: (error) => void ((!hasStarted || refusalOf(error)) && incidents.begin(channel, error)),
      });
    },
    claim: async (key, seconds) => (await redis.send("SET", key, 1, "NX", "EX", seconds)) !== null,
  };
}
