import { RedisSocket } from "./socket.js";

export interface Subscriber {
  onMessage(message: string): void;
  /** Called whenever the subscription starts anew. What was published before that is missed. */
  onStart?(): void;
}

const RETRY_MILLISECONDS = 250;
const PING_MILLISECONDS = 2000;

/** Channels that stay subscribed through lost connections. */
export class Subscriptions {
  readonly #socket: RedisSocket;
  readonly #wanted = new Map<string, Set<Subscriber>>();
  /** The channels that the present socket has. */
  #active = new Set<string>();
  #work: Promise<void> = Promise.resolve();
  #timer: NodeJS.Timeout | undefined;

  constructor(url: string, seconds: number) {
    this.#socket = new RedisSocket(url, seconds, () => {
      this.#active = new Set();
      this.#checkIn(RETRY_MILLISECONDS);
    });
  }

  get isEmpty(): boolean {
    return this.#wanted.size === 0;
  }

  add(channel: string, subscriber: Subscriber): void {
    this.#wanted.set(channel, (this.#wanted.get(channel) ?? new Set()).add(subscriber));
    if (this.#active.has(channel)) subscriber.onStart?.();
    else this.#check();
  }

  remove(channel: string, subscriber: Subscriber): void {
    const subscribers = this.#wanted.get(channel);
    if (!subscribers?.delete(subscriber) || subscribers.size > 0) return;
    this.#wanted.delete(channel);
    this.#check();
  }

  #checkIn(milliseconds: number): void {
    clearTimeout(this.#timer);
    if (!this.isEmpty) this.#timer = setTimeout(() => this.#check(), milliseconds).unref();
  }

  #check(): void {
    clearTimeout(this.#timer);
    this.#work = this.#work
      .then(() => this.#bringInLine())
      .then(
        () => this.#checkIn(PING_MILLISECONDS),
        () => this.#checkIn(RETRY_MILLISECONDS),
      );
  }

  async #bringInLine(): Promise<void> {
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
