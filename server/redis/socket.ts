import { createClient } from "redis";
import { untracked } from "../state/tracking.js";

const newClient = (url: string, milliseconds: number) =>
  createClient({
    url,
    RESP: 3,
    // It would follow a server's advice to move to another address.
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
      // The host alone: the URL may hold a password.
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
