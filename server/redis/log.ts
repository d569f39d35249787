import { randomBytes, randomInt } from "node:crypto";
import { type RedisConnection, Script } from "./connection.js";
import type { Incidents } from "./errors.js";

const VERSION = "1";

/** A point in a store's history. */
export interface Position {
  /** When that history began, in microseconds since 1970. */
  readonly founded: string;
  readonly count: number;
  readonly digest: string;
}

/** Starts a local history, which Redis adopts only if it has none. */
export const newHistory = (): Position => ({
  founded: String(Date.now() * 1000 + randomInt(1000)),
  count: 0,
  digest: randomBytes(8).toString("hex"),
});

/** A write or a batch. Each writer numbers its own. */
export interface ChangeEntry {
  readonly digest: string;
  readonly writer: string;
  readonly number: number;
  /** A list of operations. */
  readonly text: string;
}

export interface Snapshot {
  readonly position: Position;
  readonly text: string;
  /** Each writer's latest number, the most recent writer last. */
  readonly writers: readonly (readonly [string, number])[];
}

export interface LogResponse {
  /**
   * "full": done, and the log is due for a snapshot. "conflict": the condition failed, and it is this
   * writer's turn. "wait": it is another's turn. "outdated": Redis needs this node's snapshot.
   * "snapshot": this node needs that of Redis.
   */
  readonly outcome: "done" | "full" | "conflict" | "wait" | "outdated" | "snapshot";
  readonly snapshot?: Snapshot;
  /** The entries after the snapshot, or else after the position that was sent. */
  readonly entries: readonly ChangeEntry[];
}

type Reply = [outcome: string, lines?: string[], ...snapshot: string[]];

function parseEntry(line: string): ChangeEntry {
  const [start, digest, writer, number] = /^(\S+) (\S+) (\d+) /.exec(line) ?? [];
  if (!start) throw new Error("its log in Redis is damaged");
  return { digest, writer, number: Number(number), text: line.slice(start.length) };
}

/** One writer's client for the log of one store. */
export class Log {
  readonly writer: string = randomBytes(9).toString("base64url");
  readonly #channel: string;

  constructor(
    readonly redis: RedisConnection,
    readonly key: string,
  ) {
    this.#channel = redis.channel(key);
  }

  /** Calls back when the log may have new entries. Returns a function that unsubscribes. */
  subscribe(onUpdate: () => void, incidents: Incidents): () => void {
    return this.redis.subscribe(this.#channel, {
      onStart: () => {
        incidents.end(this);
        onUpdate();
      },
      onError: (error) => incidents.beginIfRefusal(this, error),
      onMessage: (writer) => void (writer !== this.writer && onUpdate()),
    });
  }

  /** With `isConditional`, the changes are appended only if nothing follows the position. */
  async exchange(
    position: Position,
    changes: readonly Pick<ChangeEntry, "number" | "text">[],
    isConditional: boolean,
  ): Promise<LogResponse> {
    const args = [Number(isConditional), ...changes.flatMap(({ number, text }) => [number, text])];
    const reply = await this.#run(EXCHANGE, position, args);
    const [outcome, lines = [], founded, count, digest, text, writers] = reply;
    const snapshot =
      outcome === "snapshot"
        ? { position: { founded, count: Number(count), digest }, text, writers: JSON.parse(writers) }
        : undefined;
    return { outcome: outcome as LogResponse["outcome"], snapshot, entries: lines.map(parseEntry) };
  }

  async offer({ position, text, writers }: Snapshot): Promise<void> {
    await this.#run(OFFER, position, [text, JSON.stringify(writers)]);
  }

  async #run(
    script: Script,
    { founded, count, digest }: Position,
    args: (string | number)[],
  ): Promise<Reply> {
    const keys = ["head", "log", "writers", "turn"].map((part) => `${this.key}:${part}`);
    const common = [VERSION, this.#channel, this.writer, founded, count, digest];
    const reply = await this.redis.run<Reply>(script, keys, [...common, ...args]);
    if (reply[0] !== "version") return reply;
    throw new Error(`${keys[0]} has the format version ${reply[1]}, and this rxxxt reads ${VERSION}`);
  }
}

/*
 * A store is a snapshot and a log of the changes around it. The keys are:
 *
 *   head     a hash: the version, the latest position, the position before the log, the snapshot and its position
 *   log      a list of "<digest> <writer> <number> <operations>"
 *   writers  a hash of each writer's latest number, so that what is sent again is not applied again
 *   turn     the writer whose transaction met a conflict. No one else appends until it has tried again
 *
 * A position is a count of changes and a digest of them all, so a node can tell whether Redis still has
 * the history that it has seen. After Redis lost data, nodes may have different ones. Then the one that was
 * founded first wins, and of two with the same beginning, the longer.
 *
 * A PUBLISH that an ACL refuses must not fail a script that has written. The other nodes then learn by polling.
 */

const LOOK = `
local headKey, logKey, writersKey, turnKey = unpack(KEYS)
local version, channel, writer, founded, count, digest = unpack(ARGV, 1, 6)
local head = {}
local fields = { 'version', 'founded', 'count', 'digest', 'baseCount', 'baseDigest',
  'snapshotCount', 'snapshotDigest', 'snapshotBytes', 'newBytes' }
for index, value in ipairs(redis.call('HMGET', headKey, unpack(fields))) do head[fields[index]] = value end
if head.version and head.version ~= version then return { 'version', head.version } end

local isMissing = not head.version or redis.call('LLEN', logKey) ~= head.count - head.baseCount
local isOutdated = isMissing or tonumber(count) > 0 and (founded - head.founded < 0
  or founded == head.founded and count - head.count > 0)

local function digestAt(at)
  local index = at - head.baseCount
  if index == 0 then return head.baseDigest end
  return index > 0 and string.sub(redis.call('LINDEX', logKey, index - 1) or '', 1, 16)
end
local isKnown = not isOutdated and digestAt(count) == digest

local function logAfter(at) return redis.call('LRANGE', logKey, at - head.baseCount, -1) end

-- This threshold amortizes the cost of a snapshot over the writes.
local function wantsSnapshot() return tonumber(head.newBytes) > math.max(head.snapshotBytes, 262144) end
`;

/** Appends a writer's changes, if it may, and returns all that follow its position. */
export const EXCHANGE: Script = new Script(`${LOOK}
if isOutdated then return { 'outdated' } end
if not isKnown then
  local snapshot = redis.call('HMGET', headKey, 'snapshot', 'snapshotWriters')
  return { 'snapshot', logAfter(head.snapshotCount), head.founded, head.snapshotCount, head.snapshotDigest,
    snapshot[1], snapshot[2] }
end

local isConditional, hasChanges = ARGV[7] == '1', #ARGV > 7
local turn = redis.call('GET', turnKey)
if hasChanges and turn and turn ~= writer then return { 'wait', logAfter(count) } end
if isConditional and count ~= head.count then
  redis.call('SET', turnKey, writer, 'PX', 1000)
  return { 'conflict', logAfter(count) }
end

local countBefore = head.count
local latest = tonumber(redis.call('HGET', writersKey, writer) or 0)
for index = 8, #ARGV, 2 do
  if tonumber(ARGV[index]) > latest then
    latest = tonumber(ARGV[index])
    local change = writer .. ' ' .. ARGV[index] .. ' ' .. ARGV[index + 1]
    head.digest = string.sub(redis.sha1hex(head.digest .. change), 1, 16)
    redis.call('RPUSH', logKey, head.digest .. ' ' .. change)
    head.count = head.count + 1
    head.newBytes = head.newBytes + #change + 17
  end
end
local hasAppended = head.count ~= countBefore
if hasAppended then
  redis.call('HSET', headKey, 'count', head.count, 'digest', head.digest, 'newBytes', head.newBytes)
  redis.call('HSET', writersKey, writer, latest)
end
if turn == writer then redis.call('DEL', turnKey) end
if hasAppended or turn == writer then redis.pcall('PUBLISH', channel, writer) end
return { hasAppended and wantsSnapshot() and 'full' or 'done', logAfter(count) }
`);

/** Stores a node's snapshot, to replace a missing or outdated history, or to compact the log. */
export const OFFER: Script = new Script(`${LOOK}
local snapshot, writers = ARGV[7], ARGV[8]
local function keep(...)
  redis.call('HSET', headKey, 'snapshot', snapshot, 'snapshotWriters', writers, 'snapshotCount', count,
    'snapshotDigest', digest, 'snapshotBytes', #snapshot, 'newBytes', 0, ...)
  redis.call('DEL', writersKey)
  for _, pair in ipairs(cjson.decode(writers)) do redis.call('HSET', writersKey, pair[1], pair[2]) end
end

if isOutdated then
  keep('version', version, 'founded', founded, 'count', count, 'digest', digest,
    'baseCount', count, 'baseDigest', digest)
  redis.call('DEL', logKey, turnKey)
  redis.pcall('PUBLISH', channel, writer)
elseif isKnown and wantsSnapshot() and count - head.snapshotCount > 0 then
  -- The log goes back to the snapshot before, so that a node that is a little behind needs none.
  keep('baseCount', head.snapshotCount, 'baseDigest', head.snapshotDigest)
  for _, line in ipairs(logAfter(count)) do redis.call('HSET', writersKey, string.match(line, '^%S+ (%S+) (%d+)')) end
  redis.call('LTRIM', logKey, head.snapshotCount - head.baseCount, -1)
end
return { 'done' }
`);
