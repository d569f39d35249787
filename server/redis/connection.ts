import { createHash } from "node:crypto";
import { checkOptions, type Rule, TEXT } from "../util/options.js";
import { RedisSocket } from "./socket.js";
import { type Subscriber, Subscriptions } from "./subscriptions.js";

export interface RedisOptions {
  /** Seconds to wait for an answer, after which the connection counts as lost. Default: 5. */
  timeout?: number;
}

export interface RedisBackendOptions extends RedisOptions {
  /** Starts every key, so that several apps can share one Redis. Default: "rxxxt". */
  prefix?: string;
}

const TIMEOUT: Rule = [
  (seconds: unknown) => typeof seconds === "number" && seconds > 0 && seconds <= 86_400,
  "a number of seconds, above 0 and at most a day",
];

/** `owner` is the function that was given these. */
export function connect(owner: string, url: string, options: RedisOptions): RedisConnection {
  checkOptions(owner, options, { timeout: TIMEOUT });
  return new RedisConnection(url, options);
}

export function connectWithPrefix(
  owner: string,
  url: string,
  options: RedisBackendOptions,
): { redis: RedisConnection; prefix: string } {
  checkOptions(owner, options, { prefix: TEXT, timeout: TIMEOUT });
  return { redis: new RedisConnection(url, options), prefix: options.prefix ?? "rxxxt" };
}

/** A Lua script, which Redis runs as one step. */
export class Script {
  readonly sha: string;

  constructor(readonly source: string) {
    this.sha = createHash("sha1").update(source).digest("hex");
  }
}

type Argument = string | number;

/** The way to one Redis. It connects on first use and after a loss; while Redis is away, commands reject. */
export class RedisConnection {
  readonly #commands: RedisSocket;
  // On a socket of their own, since Redis cuts off a subscriber that gets a large reply.
  readonly #subscriptions: Subscriptions;
  readonly #database: string;
  /** In seconds. */
  readonly timeout: number;

  constructor(url: string, { timeout = 5 }: RedisOptions = {}) {
    if (typeof url !== "string" || !/^rediss?:\/\/./.test(url) || !URL.canParse(url)) {
      throw new TypeError('The Redis URL must look like "redis://host:6379", or "rediss://…" for TLS.');
    }
    this.#database = new URL(url).pathname.slice(1) || "0";
    if (!/^\d+$/.test(this.#database)) {
      throw new TypeError('The path of the Redis URL must be the number of a database, as in "/0".');
    }
    this.timeout = timeout;
    this.#commands = new RedisSocket(url, timeout);
    this.#subscriptions = new Subscriptions(url, timeout);
  }

  send<Reply>(...command: Argument[]): Promise<Reply> {
    return this.#commands.use((client) => client.sendCommand<Reply>(command.map(String)));
  }

  run<Reply>(script: Script, keys: readonly string[], args: readonly Argument[] = []): Promise<Reply> {
    const rest = [keys.length, ...keys, ...args].map(String);
    return this.#commands.use((client) =>
      client.sendCommand<Reply>(["EVALSHA", script.sha, ...rest]).catch((error: Error) => {
        if (!error.message.startsWith("NOSCRIPT")) throw error;
        return client.sendCommand<Reply>(["EVAL", script.source, ...rest]);
      }),
    );
  }

  /** The channel for a name. Unlike keys, channels are shared by all databases of a server. */
  channel(name: string): string {
    return `${name}@${this.#database}`;
  }

  /** Returns the function that ends it. The last one to end closes the sockets. */
  subscribe(channel: string, subscriber: Subscriber): () => void {
    this.#subscriptions.add(channel, subscriber);
    return () => {
      this.#subscriptions.remove(channel, subscriber);
      if (this.#subscriptions.isEmpty) this.close();
    };
  }

  /** Closes the socket for commands once they are answered. An idle one does not keep the process alive. */
  close(): void {
    this.#commands.close();
  }
}
