import { createHash } from "node:crypto";
import { createClient } from "redis";
import { untracked } from "../state/tracking.js";
import { checkOptions, type Rule, TEXT } from "../util/options.js";

export interface RedisOptions {
  /** Seconds to wait for an answer, after which the connection counts as lost. Default: 5. */
  timeout?: number;
}

export interface RedisBackendOptions extends RedisOptions {
  /** The prefix of every key, so that several apps can share one Redis. Default: "rxxxt". */
  prefix?: string;
}

const TIMEOUT: Rule = [
  (seconds: unknown) => typeof seconds === "number" && seconds > 0 && seconds <= 86_400,
  "a number of seconds, above 0 and at most a day",
];

/** `owner` names the calling function in errors. */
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

/** A Lua script, which Redis runs atomically. */
export class Script {
  readonly sha: string;

  constructor(readonly source: string) {
    this.sha = createHash("sha1").update(source).digest("hex");
  }
}

type Argument = string | number;

/** A connection to one Redis. It connects lazily and reconnects. While Redis is unreachable, commands reject. */
export class RedisConnection {
  readonly #commands: RedisSocket;
  // Subscriptions have their own socket, since Redis disconnects a subscriber that gets a large reply.
  readonly #subscriptions: Subscriptions;
  readonly #database: string;
  /** The reply timeout, in seconds. */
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

  /** Scopes a channel to the database. Unlike keys, channels are shared by all databases of a server. */
  channel(name: string): string {
    return `${name}@${this.#database}`;
  }

  /** Returns a function that unsubscribes. The last unsubscribe closes the sockets. */
  subscribe(channel: string, subscriber: ChannelSubscriber): () => void {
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

const newClient = (url: string, milliseconds: number) =>
  createClient({
    url,
    RESP: 3,
    // Otherwise the client would follow a server's advice to move to another address.
    maintNotifications: "disabled",
    socket: { reconnectStrategy: false, connectTimeout: milliseconds },
  });

export type Client = ReturnType<typeof newClient>;

/**
 * One socket to Redis, opened when it is needed. Nothing waits in a queue for Redis to return, and
 * nothing is sent twice. Only work in progress keeps the process alive.
 */
export class RedisSocket {
  #current: { client: Client; opened: Promise<unknown> } | undefined;
  #uses = 0;
  #closesWhenIdle = false;

  constructor(
    readonly url: string,
    readonly seconds: number,
    readonly onLoss?: () => void,
  ) {}

  async use<Result>(work: (client: Client) => Promise<Result>): Promise<Result> {
    this.#current ??= untracked(() => this.#open());
    const { client, opened } = this.#current;
    let timer: NodeJS.Timeout | undefined;
    // The client's own timeout ends once a command is written, and so misses a link that has gone silent.
    const silence = new Promise<never>((_, reject) => {
      timer = setTimeout(() => {
        reject(new Error(`no answer in ${this.seconds} s`));
        this.#drop(client);
      }, this.seconds * 1000);
    });
    this.#uses++;
    this.#closesWhenIdle = false;
    try {
      return await Promise.race([opened.then(() => work(client)), silence]);
    } catch (cause) {
      const { message, code } = cause as NodeJS.ErrnoException;
      // After a failover, the address may lead to the new primary.
      if (message?.startsWith("READONLY")) this.#drop(client);
      // The error names only the host, since the URL may hold a password.
      throw new Error(`Redis at ${new URL(this.url).host} failed: ${message || code}`, { cause });
    } finally {
      clearTimeout(timer);
      if (--this.#uses === 0 && this.#closesWhenIdle) this.close();
    }
  }

  /** Lets the work in progress end first. A later use opens it again. */
  close(): void {
    this.#closesWhenIdle = true;
    if (this.#uses === 0 && this.#current) this.#drop(this.#current.client);
  }

  #open(): { client: Client; opened: Promise<unknown> } {
    const client = newClient(this.url, this.seconds * 1000);
    // The commands in progress reject with the same error.
    client.on("error", () => this.#drop(client));
    client.unref();
    const opened = client.connect();
    opened.catch(() => this.#drop(client));
    return { client, opened };
  }

  #drop(client: Client): void {
    if (this.#current?.client !== client) return;
    this.#current = undefined;
    if (client.isOpen) client.destroy();
    this.onLoss?.();
  }
}

export interface ChannelSubscriber {
  onMessage(message: string): void;
  /** Runs after each subscribe and resubscribe. Messages published before that are lost. */
  onStart?(): void;
}

const RETRY_MS = 250;
const PING_MS = 2000;

/** Keeps channels subscribed across reconnects. */
export class Subscriptions {
  readonly #socket: RedisSocket;
  readonly #wanted = new Map<string, Set<ChannelSubscriber>>();
  /** The channels that the present socket has. */
  #active = new Set<string>();
  #work: Promise<void> = Promise.resolve();
  #timer: NodeJS.Timeout | undefined;

  constructor(url: string, seconds: number) {
    this.#socket = new RedisSocket(url, seconds, () => {
      this.#active = new Set();
      this.#scheduleCheck(RETRY_MS);
    });
  }

  get isEmpty(): boolean {
    return this.#wanted.size === 0;
  }

  add(channel: string, subscriber: ChannelSubscriber): void {
    this.#wanted.set(channel, (this.#wanted.get(channel) ?? new Set()).add(subscriber));
    if (this.#active.has(channel)) subscriber.onStart?.();
    else this.#check();
  }

  remove(channel: string, subscriber: ChannelSubscriber): void {
    const subscribers = this.#wanted.get(channel);
    if (!subscribers?.delete(subscriber) || subscribers.size > 0) return;
    this.#wanted.delete(channel);
    this.#check();
  }

  #scheduleCheck(milliseconds: number): void {
    clearTimeout(this.#timer);
    if (!this.isEmpty) this.#timer = setTimeout(() => this.#check(), milliseconds).unref();
  }

  #check(): void {
    clearTimeout(this.#timer);
    this.#work = this.#work
      .then(() => this.#reconcile())
      .then(
        () => this.#scheduleCheck(PING_MS),
        () => this.#scheduleCheck(RETRY_MS),
      );
  }

  async #reconcile(): Promise<void> {
    if (this.isEmpty) return this.#socket.close();
    const active = this.#active;
    await this.#socket.use(async (client) => {
      for (const channel of [...active].filter((channel) => !this.#wanted.has(channel))) {
        active.delete(channel);
        await client.unsubscribe(channel);
      }
      const missing = [...this.#wanted.keys()].filter((channel) => !active.has(channel));
      if (missing.length === 0) return void (await client.ping());
      await client.subscribe(missing, this.#deliver);
      for (const channel of missing) {
        active.add(channel);
        for (const subscriber of this.#wanted.get(channel) ?? []) subscriber.onStart?.();
      }
    });
  }

  readonly #deliver = (message: string, channel: string): void => {
    for (const subscriber of this.#wanted.get(channel) ?? []) subscriber.onMessage(message);
  };
}
