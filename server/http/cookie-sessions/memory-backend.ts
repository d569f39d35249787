import { checkOptions, POSITIVE_COUNT } from "../../util/options.js";
import { ExpiringMap } from "../expiring-map.js";
import { type SessionFields, withChanges } from "./keeper.js";
import type { CookieSessionBackend } from "./stored-keeper.js";

/** For one process, until it ends. Past `maxSessions` (100,000), those that were written longest ago end. */
export function memoryCookieSessions(options: { maxSessions?: number } = {}): CookieSessionBackend {
  checkOptions("memoryCookieSessions", options, { maxSessions: POSITIVE_COUNT });
  const sessions = new ExpiringMap<SessionFields>(options.maxSessions ?? 100_000);
  return {
    read: async (id) => sessions.get(id),
    create: async (id, fields, seconds) => sessions.set(id, fields, seconds),
    async update(id, changes, seconds) {
      const before = sessions.get(id);
      const fields = before && withChanges(before, changes);
      if (fields) sessions.set(id, fields, seconds);
      return fields;
    },
    delete: async (id) => sessions.delete(id),
  };
}
