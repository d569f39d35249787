import { randomBytes, randomInt } from "node:crypto";
import type { RedisConnection, Script } from "./connection.js";
import { EXCHANGE, OFFER } from "./log-scripts.js";
import type { Subscriber } from "./subscriptions.js";

const VERSION = "1";

/** A point in a store's history. */
export interface Position {
  /** When that history began, in microseconds since 1970. */
  readonly founded: string;
  readonly count: number;
  readonly digest: string;
}

/** The start of a history of this node's own, which Redis takes only if it has none. */
export const newHistory = (): Position => ({
  founded: String(Date.now() * 1000 + randomInt(1000)),
  count: 0,
  digest: randomBytes(8).toString("hex"),
});

/** A write or a batch. Each writer numbers its own. */
export interface Entry {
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

export interface Answer {
  /**
   * "full": done, and the log is due for a snapshot. "conflict": the condition failed, and it is this
   * writer's turn. "wait": it is another's turn. "outdated": Redis needs this node's snapshot.
   * "snapshot": this node needs that of Redis.
   */
  readonly outcome: "done" | "full" | "conflict" | "wait" | "outdated" | "snapshot";
  readonly snapshot?: Snapshot;
  /** Those after the snapshot, or else after the position that was sent. */
  readonly entries: readonly Entry[];
}

type Reply = [outcome: string, lines?: string[], ...snapshot: string[]];

function parseEntry(line: string): Entry {
  const [start, digest, writer, number] = /^(\S+) (\S+) (\d+) /.exec(line) ?? [];
  if (!start) throw new Error("its log in Redis is damaged");
  return { digest, writer, number: Number(number), text: line.slice(start.length) };
}

/** One writer's way to the log of one store. */
export class Log {
  readonly writer: string = randomBytes(9).toString("base64url");
  readonly #channel: string;

  constructor(
    readonly redis: RedisConnection,
    readonly key: string,
  ) {
    this.#channel = redis.channel(key);
  }

  /** Calls back when there may be something new. Returns what ends that. */
  follow(onNews: () => void): () => void {
    const subscriber: Subscriber = {
      onStart: onNews,
      onMessage: (writer) => {
        if (writer !== this.writer) onNews();
      },
    };
    return this.redis.subscribe(this.#channel, subscriber);
  }

  /** With `isConditional`, the changes are appended only if nothing follows the position. */
  async exchange(
    position: Position,
    changes: readonly Pick<Entry, "number" | "text">[],
    isConditional: boolean,
  ): Promise<Answer> {
    const args = [Number(isConditional), ...changes.flatMap(({ number, text }) => [number, text])];
    const [outcome, lines = [], founded, count, digest, text, writers] = await this.#run(
      EXCHANGE,
      position,
      args,
    );
    const snapshot =
      outcome === "snapshot"
        ? { position: { founded, count: Number(count), digest }, text, writers: JSON.parse(writers) }
        : undefined;
    return { outcome: outcome as Answer["outcome"], snapshot, entries: lines.map(parseEntry) };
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
