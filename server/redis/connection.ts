import { createHash } from "node:crypto";
import { checkOptions, TEXT } from "../util/options.js";
import type { RedisError } from "./errors.js";
import { checkTarget, type RedisBackendOptions, type RedisOptions, RULES } from "./options.js";
import { hostNameOf, RedisSocket, type SocketOptions } from "./socket.js";
import { type ChannelSubscriber, Subscriptions } from "./subscriptions.js";
import { type Topology, topologyOf, withAddress } from "./topology.js";

/** `owner` names the calling function in errors. */
export function connect(owner: string, url: string, options: RedisOptions): RedisConnection {
  checkOptions(owner, options, RULES);
  return new RedisConnection(url, options);
}

export function connectWithPrefix(
  owner: string,
  url: string,
  options: RedisBackendOptions,
): { redis: RedisConnection; prefix: string } {
  checkOptions(owner, options, { prefix: TEXT, ...RULES });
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
type Send = <Reply>(command: string[]) => Promise<Reply>;

const REDIRECT = /^(MOVED|ASK) \d+ (.*):(\d+)$/;
const MAX_REDIRECTS = 5;

/**
 * A connection to one Redis, be it a server, a primary behind Sentinels or a cluster. It connects lazily and
 * reconnects. While Redis is unreachable, commands reject.
 */
export class RedisConnection {
  readonly #options: SocketOptions;
  readonly #topology: Topology;
  readonly #sockets = new Map<string, RedisSocket>();
  // Subscriptions have their own sockets, since Redis disconnects a subscriber that gets a large reply.
  readonly #subscriptions: Subscriptions;
  readonly #database: string;
  readonly #isCluster: boolean;
  /** The reply timeout, in seconds. */
  readonly timeout: number;
  /** This changes whenever commands may have begun to reach another server. */
  epoch = 0;

  constructor(url: string, options: RedisOptions = {}) {
    this.#database = checkTarget(url, options);
    this.#isCluster = Boolean(options.cluster);
    this.timeout = options.timeout ?? 5;
    const fallbackName = this.#isCluster ? hostNameOf(url) : undefined;
    this.#options = { timeout: this.timeout, tls: options.tls, fallbackName };
    this.#topology = topologyOf(url, options, this.#options);
    this.#subscriptions = new Subscriptions(this.#topology, this.#options, (server) =>
      this.#sockets.get(server)?.drop(),
    );
  }

  /** The command's first argument must be its key or channel, if it has one. */
  send<Reply>(...command: Argument[]): Promise<Reply> {
    return this.#route(String(command[1]), (send) => send(command.map(String)));
  }

  run<Reply>(script: Script, keys: readonly string[], args: readonly Argument[] = []): Promise<Reply> {
    const rest = [keys.length, ...keys, ...args].map(String);
    return this.#route(keys[0], (send) =>
      send<Reply>(["EVALSHA", script.sha, ...rest]).catch((error: Error) => {
        if (!error.message.startsWith("NOSCRIPT")) throw error;
        return send<Reply>(["EVAL", script.source, ...rest]);
      }),
    );
  }

  /** Returns the start of keys that one script may use together. In a cluster, it is a hash tag. */
  group(name: string): string {
    return this.#isCluster ? `{${name.replace(/[%{}]/g, encodeURIComponent)}}` : name;
  }

  /** Scopes a channel to the database. Unlike keys, channels are shared by all databases of a server. */
  channel(name: string): string {
    return `${name}@${this.#database}`;
  }

  /** Returns the URL of the server that has the key. */
  async serverOf(key: string): Promise<string> {
    return this.#topology.locate(key);
  }

  /** Returns a function that unsubscribes. The last unsubscribe closes the sockets. */
  subscribe(channel: string, subscriber: ChannelSubscriber): () => void {
    this.#subscriptions.add(channel, subscriber);
    return () => {
      this.#subscriptions.remove(channel, subscriber);
      if (this.#subscriptions.isEmpty) this.close();
    };
  }

  /** Closes the sockets for commands once they are answered. An idle one does not keep the process alive. */
  close(): void {
    for (const socket of this.#sockets.values()) socket.close();
    this.#topology.close();
  }

  /** A redirected command has not run, so it is safe to send it again. */
  async #route<Reply>(key: string, work: (send: Send) => Promise<Reply>): Promise<Reply> {
    const located = this.#topology.locate(key);
    let url = typeof located === "string" ? located : await located;
    let isAsking = false;
    for (let redirects = 0; ; redirects++) {
      try {
        return await this.#socketTo(url).use((client) =>
          work((command) => {
            if (isAsking) client.sendCommand(["ASKING"]).catch(() => {});
            return client.sendCommand(command);
          }),
        );
      } catch (error) {
        this.#topology.invalidate();
        const [, kind, host, port] = REDIRECT.exec((error as RedisError).reply) ?? [];
        if (!kind || !this.#isCluster || redirects === MAX_REDIRECTS) throw error;
        url = withAddress(url, host, port);
        isAsking = kind === "ASK";
        this.epoch++;
      }
    }
  }

  #socketTo(url: string): RedisSocket {
    let socket = this.#sockets.get(url);
    if (!socket) {
      socket = new RedisSocket(url, this.#options, (wasOpen) => {
        if (!wasOpen) return;
        this.epoch++;
        // A replaced primary still answers its subscribers, who would stay with it.
        this.#subscriptions.reconnect(url);
      });
      this.#sockets.set(url, socket);
    }
    return socket;
  }
}
