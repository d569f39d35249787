import { isIP } from "node:net";
import { createClient, DisconnectsClientError } from "redis";
import { untracked } from "../state/tracking.js";
import { RedisError } from "./errors.js";
import type { RedisOptions } from "./options.js";

export interface SocketOptions {
  /** The reply timeout, in seconds. */
  readonly timeout: number;
  readonly tls: RedisOptions["tls"];
  /** The name on the certificate of a server that is known only by its IP address, as a cluster's nodes often are. */
  readonly fallbackName?: string;
}

/** TLS forbids an IP address as a server name. */
export function hostNameOf(url: string): string | undefined {
  const { hostname } = new URL(url);
  return isIP(hostname.replace(/^\[|\]$/g, "")) ? undefined : hostname;
}

function newClient(url: string, { timeout, tls, fallbackName }: SocketOptions) {
  const { protocol } = new URL(url);
  // The timeout of a use comes first, and also covers connecting.
  const socket = { reconnectStrategy: false, connectTimeout: 2 * timeout * 1000 } as const;
  // Node sends no server name (SNI) unless it is given one.
  const servername = tls?.servername ?? hostNameOf(url) ?? fallbackName;
  return createClient({
    url,
    RESP: 3,
    // Otherwise the client would follow a server's advice to move to another address.
    maintNotifications: "disabled",
    socket: protocol === "rediss:" ? { ...socket, ...tls, servername, tls: true } : socket,
  });
}

export type Client = ReturnType<typeof newClient>;

interface Link {
  readonly client: Client;
  readonly opened: Promise<unknown>;
  hasOpened: boolean;
  /** Why it was dropped, if that is known. */
  failure?: Error;
}

/**
 * One socket to one server, opened when it is needed. Nothing waits in a queue for Redis to return, and
 * nothing is sent twice. Only work in progress keeps the process alive.
 */
export class RedisSocket {
  #current: Link | undefined;
  #uses = 0;
  #closesWhenIdle = false;
  /** A circuit breaker: after a timeout, work fails at once while a probe waits for the server. */
  #probe: { wasNeeded: boolean } | undefined;

  constructor(
    readonly url: string,
    readonly options: SocketOptions,
    readonly onLoss?: (wasOpen: boolean) => void,
  ) {}

  use<Result>(work: (client: Client) => Promise<Result>): Promise<Result> {
    this.#closesWhenIdle = false;
    if (!this.#probe) return this.#run(work, false);
    this.#probe.wasNeeded = true;
    return Promise.reject(new RedisError(new URL(this.url).host, this.#silence()));
  }

  /** Lets the work in progress end first. A later use opens it again. */
  close(): void {
    this.#closesWhenIdle = true;
    if (this.#uses === 0) this.drop();
  }

  /** Breaks the connection, so that the work in progress rejects. */
  drop(client: Client | undefined = this.#current?.client): void {
    if (!client || this.#current?.client !== client) return;
    const { hasOpened } = this.#current;
    this.#current = undefined;
    if (client.isOpen) client.destroy();
    this.onLoss?.(hasOpened);
  }

  async #run<Result>(work: (client: Client) => Promise<Result>, isProbe: boolean): Promise<Result> {
    this.#current ??= untracked(() => this.#open());
    const link = this.#current;
    const { client, opened } = link;
    let timer: NodeJS.Timeout | undefined;
    // The client's own timeout ends once a command is written, and so misses a link that has gone silent.
    const silence = new Promise<never>((_, reject) => {
      timer = setTimeout(() => {
        link.failure ??= this.#silence();
        reject(link.failure);
        this.drop(client);
        if (!this.#closesWhenIdle && (this.#probe?.wasNeeded ?? true)) this.#startProbe();
      }, this.options.timeout * 1000);
      if (isProbe) timer.unref();
    });
    if (!isProbe) this.#uses++;
    try {
      return await Promise.race([opened.then(() => work(client)), silence]);
    } catch (thrown) {
      // A drop rejects all other work on the link, and the client's error for that names no cause.
      const isDropped = thrown instanceof DisconnectsClientError;
      const cause = isDropped ? (link.failure ?? new Error("the connection was lost")) : (thrown as Error);
      const error = new RedisError(new URL(this.url).host, cause);
      // After a failover, the address may lead to the new primary.
      if (error.reply.startsWith("READONLY")) this.drop(client);
      throw error;
    } finally {
      clearTimeout(timer);
      if (!isProbe && --this.#uses === 0 && this.#closesWhenIdle) this.drop();
    }
  }

  #startProbe(): void {
    const probe = { wasNeeded: false };
    this.#probe = probe;
    const end = (): void => {
      if (this.#probe === probe) this.#probe = undefined;
    };
    // Opening a connection includes a handshake, so the server has answered by then.
    this.#run(async () => {}, true).then(end, end);
  }

  #silence(): Error {
    return new Error(`no answer in ${this.options.timeout} s`);
  }

  #open(): Link {
    const client = newClient(this.url, this.options);
    // The commands in progress reject with the same error.
    client.on("error", () => this.drop(client));
    client.unref();
    const link: Link = { client, opened: client.connect(), hasOpened: false };
    link.opened.then(
      () => (link.hasOpened = true),
      () => this.drop(client),
    );
    return link;
  }
}
