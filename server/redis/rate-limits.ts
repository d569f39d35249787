import type { RateLimitBackend, RateWindow } from "../http/rate-limit.js";
import { connectWithPrefix, Script } from "./connection.js";
import type { RedisBackendOptions } from "./options.js";

/** A window is a counter that expires. So Redis's clock alone decides, and the format's version is in the key. */
const FORMAT = 1;

const HIT = new Script(`
local hits = redis.call("INCR", KEYS[1])
if redis.call("PTTL", KEYS[1]) < 0 then redis.call("PEXPIRE", KEYS[1], ARGV[1]) end
return { hits, redis.call("PTTL", KEYS[1]) }`);

/** Creates a back end for `rateLimit({ backend })`. */
export function redisRateLimits(url: string, options: RedisBackendOptions = {}): RateLimitBackend {
  const { redis, prefix } = connectWithPrefix("redisRateLimits", url, options);
  return {
    async hit(key: string, seconds: number): Promise<RateWindow> {
      const keys = [`${prefix}:rate-limit:${FORMAT}:${key}`];
      const [hits, millisecondsLeft] = await redis.run<number[]>(HIT, keys, [Math.ceil(seconds * 1000)]);
      return { hits, millisecondsLeft };
    },
  };
}
