import type { StoreBackend } from "../store/backend.js";
import { connectWithPrefix } from "./connection.js";
import { Incidents } from "./errors.js";
import { shareInvalidations } from "./invalidations.js";
import { checkLiveness } from "./liveness.js";
import { Log } from "./log.js";
import type { RedisBackendOptions } from "./options.js";
import { RedisReplica } from "./replica.js";

/** Creates a back end for `createStore`, which syncs stores of the same name across nodes. Stores can share it. */
export function redisBackend(url: string, options: RedisBackendOptions = {}): StoreBackend {
  const { redis, prefix } = connectWithPrefix("redisBackend", url, options);
  return {
    [Symbol.toStringTag]: "StoreBackend",
    replicate(tree, kind) {
      const log = new Log(redis, redis.group(`${prefix}:${kind}:${tree.name}`));
      return new RedisReplica(tree, log, incidentsOf(tree.report), kind === "store");
    },
    checkLiveness: (store, check) =>
      checkLiveness(redis, redis.group(`${prefix}:presence:${store}`), check, incidentsOf(check.report)),
    shareInvalidations: (query, invalidate, report) =>
      shareInvalidations(redis, redis.channel(`${prefix}:query:${query}`), invalidate, incidentsOf(report)),
  };
}

/** A store and its presence have one reporter, and so share their incidents. */
const incidentsByReporter = new WeakMap<object, Incidents>();

function incidentsOf(report: (error: unknown) => void): Incidents {
  const incidents = incidentsByReporter.get(report) ?? new Incidents(report);
  incidentsByReporter.set(report, incidents);
  return incidents;
}
