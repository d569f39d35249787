import type { StateStorage } from "../token/stored.js";
import { connect, Script } from "./connection.js";
import type { RedisOptions } from "./options.js";

// A state is a hash of `state`, `previous` and `successors`. Its token, and so its key, has the format version.

const SAVE = new Script(`
local prefix, token, previous = ARGV[1], ARGV[2], ARGV[3]
redis.call('HSET', KEYS[1], 'state', ARGV[4], 'previous', previous, 'successors', '')
redis.call('EXPIREAT', KEYS[1], ARGV[5])
local successors = redis.call('HGET', prefix .. previous, 'successors')
if successors then redis.call('HSET', prefix .. previous, 'successors', successors .. ' ' .. token) end
`);

const ACKNOWLEDGE = new Script(`
local prefix, token = ARGV[1], ARGV[2]
local obsolete = { redis.call('HGET', KEYS[1], 'previous') or nil }
while #obsolete > 0 do
  local other = table.remove(obsolete)
  local links = redis.call('HMGET', prefix .. other, 'previous', 'successors')
  if other ~= token and links[1] then
    redis.call('DEL', prefix .. other)
    for linked in string.gmatch(links[1] .. links[2], '%S+') do table.insert(obsolete, linked) end
  end
end
return ARGV[3] == 'load' and redis.call('HGET', KEYS[1], 'state') or ''
`);

/**
 * Creates storage for `StoredStateResolver`, so that any node can resume any page. Keys start with the
 * app's name.
 */
export function redisStates(url: string, options: RedisOptions = {}): StateStorage {
  const redis = connect("redisStates", url, options);
  function run(
    script: Script,
    audience: string,
    token: string,
    ...args: (string | number)[]
  ): Promise<string> {
    // The scripts follow links between states, so in a cluster all states of an app share one slot.
    const prefix = `${redis.group(`${audience}:state`)}:`;
    return redis.run<string>(script, [prefix + token], [prefix, token, ...args]);
  }
  return {
    async save(token, state, { audience, expiresAt, previous = "" }) {
      await run(SAVE, audience, token, previous, JSON.stringify(state), Math.ceil(expiresAt));
    },
    async load(token, { audience }) {
      const text = await run(ACKNOWLEDGE, audience, token, "load");
      return text ? JSON.parse(text) : undefined;
    },
    async acknowledge(token, { audience }) {
      await run(ACKNOWLEDGE, audience, token);
    },
  };
}
