import type {
  CookieSessionBackend,
  SessionChanges,
  SessionFields,
} from "../http/cookie-sessions/repository.js";
import { connectWithPrefix, Script } from "./connection.js";
import type { RedisBackendOptions } from "./options.js";

/**
 * A session is a hash. "format" holds its version, and keeps one without values in existence. Each value is
 * under its name behind a dot.
 */
const FORMAT = "1";

/**
 * ARGV: "create" or "update", the format, milliseconds, then each name with "=" and its text, or with "".
 * Redis checks `maxmemory` only at a script's first write, and lets a delete pass. So an HSET comes first.
 */
const WRITE = new Script(`
if ARGV[1] == "create" then
  redis.call("HSET", KEYS[1], "format", ARGV[2])
  redis.call("DEL", KEYS[1])
  redis.call("HSET", KEYS[1], "format", ARGV[2])
elseif redis.call("HGET", KEYS[1], "format") ~= ARGV[2] then
  return {}
end
for i = 4, #ARGV, 2 do
  if ARGV[i + 1] ~= "" then redis.call("HSET", KEYS[1], ARGV[i], string.sub(ARGV[i + 1], 2)) end
end
for i = 4, #ARGV, 2 do
  if ARGV[i + 1] == "" then redis.call("HDEL", KEYS[1], ARGV[i]) end
end
redis.call("PEXPIRE", KEYS[1], ARGV[3])
return redis.call("HGETALL", KEYS[1])`);

/** This is a script, so that the reply is a flat list in every version of the protocol. */
const READ = new Script(`return redis.call("HGETALL", KEYS[1])`);

/** Creates a back end for `cookieSessions({ backend })`. */
export function redisCookieSessions(url: string, options: RedisBackendOptions = {}): CookieSessionBackend {
  const { redis, prefix } = connectWithPrefix("redisCookieSessions", url, options);
  const keyOf = (id: string): string => `${prefix}:cookie-session:${id}`;

  function write(mode: string, id: string, changes: SessionChanges, seconds: number): Promise<string[]> {
    const pairs = Object.entries(changes).flatMap(([name, text]) => [
      `.${name}`,
      text === undefined ? "" : `=${text}`,
    ]);
    return redis.run(WRITE, [keyOf(id)], [mode, FORMAT, Math.ceil(seconds * 1000), ...pairs]);
  }

  return {
    read: async (id) => toFields(await redis.run(READ, [keyOf(id)])),
    create: async (id, fields, seconds) => void (await write("create", id, fields, seconds)),
    update: async (id, changes, seconds) => toFields(await write("update", id, changes, seconds)),
    delete: async (id) => void (await redis.send("DEL", keyOf(id))),
  };
}

function toFields(reply: readonly string[]): SessionFields | undefined {
  const pairs = reply.flatMap((name, index) => (index % 2 === 0 ? [[name, reply[index + 1]]] : []));
  if (!pairs.some(([name, text]) => name === "format" && text === FORMAT)) return undefined;
  return Object.fromEntries(
    pairs.flatMap(([name, text]) => (name[0] === "." ? [[name.slice(1), text]] : [])),
  );
}
