import { RedisSocket, type SocketOptions } from "./socket.js";
import type { Topology } from "./topology.js";

export interface ChannelSubscriber {
  onMessage(message: string): void;
  /** Runs after each subscribe and resubscribe. Messages published before that are lost. */
  onStart?(): void;
  /** Runs after each attempt that fails. */
  onError?(error: unknown): void;
}

const RETRY_MS = 250;
const PING_MS = 2000;

/** Keeps channels subscribed across reconnects, each on the server that has the key of the same name. */
export class Subscriptions {
  readonly #wanted = new Map<string, Set<ChannelSubscriber>>();
  /** The socket to each server, with the channels that it has now. */
  readonly #servers = new Map<string, { socket: RedisSocket; active: Set<string> }>();
  #isChecking = false;
  #needsCheck = false;
  #timer: NodeJS.Timeout | undefined;

  constructor(
    readonly topology: Topology,
    readonly options: SocketOptions,
    /** Runs when a server turns out to be a replica, as a primary is after a failover. */
    readonly onReplica: (url: string) => void,
  ) {}

  get isEmpty(): boolean {
    return this.#wanted.size === 0;
  }

  add(channel: string, subscriber: ChannelSubscriber): void {
    this.#wanted.set(channel, (this.#wanted.get(channel) ?? new Set()).add(subscriber));
    if ([...this.#servers.values()].some(({ active }) => active.has(channel))) subscriber.onStart?.();
    else void this.#check();
  }

  remove(channel: string, subscriber: ChannelSubscriber): void {
    const subscribers = this.#wanted.get(channel);
    if (!subscribers?.delete(subscriber) || subscribers.size > 0) return;
    this.#wanted.delete(channel);
    void this.#check();
  }

  /** Connects to that address anew, since it may lead to another server now. */
  reconnect(url: string): void {
    this.#servers.get(url)?.socket.drop();
  }

  /** Brings the subscriptions in line with the wanted channels and their servers. It never rejects. */
  async #check(): Promise<void> {
    this.#needsCheck = true;
    if (this.#isChecking) return;
    this.#isChecking = true;
    let isWhole = false;
    while (this.#needsCheck) {
      this.#needsCheck = false;
      isWhole = await this.#reconcile();
    }
    this.#isChecking = false;
    this.#scheduleCheck(isWhole ? PING_MS : RETRY_MS);
  }

  #scheduleCheck(milliseconds: number): void {
    clearTimeout(this.#timer);
    if (!this.isEmpty) this.#timer = setTimeout(() => void this.#check(), milliseconds).unref();
  }

  /** Returns whether every channel is subscribed. */
  async #reconcile(): Promise<boolean> {
    const homes = new Map<string, string[]>();
    try {
      for (const channel of [...this.#wanted.keys()]) {
        const url = await this.topology.locate(channel);
        homes.set(url, [...(homes.get(url) ?? []), channel]);
      }
    } catch (error) {
      return this.#fail([...this.#wanted.keys()], error);
    }
    for (const [url, { socket }] of this.#servers) {
      if (homes.has(url)) continue;
      this.#servers.delete(url);
      socket.close();
    }
    const results = await Promise.all(
      [...homes].map(([url, channels]) => this.#reconcileServer(url, channels)),
    );
    return !results.includes(false);
  }

  async #reconcileServer(url: string, channels: readonly string[]): Promise<boolean> {
    const { socket, active } = this.#server(url);
    try {
      for (const channel of [...active].filter((one) => !channels.includes(one))) {
        active.delete(channel);
        await socket.use((client) => client.unsubscribe(channel));
      }
      if (active.size === channels.length) {
        // HELLO serves as a ping that tells the server's role, and no ACL can refuse it.
        const { role } = await socket.use((client) => client.sendCommand<{ role?: string }>(["HELLO"]));
        if (role === "replica") {
          socket.drop();
          this.onReplica(url);
          return false;
        }
      }
    } catch (error) {
      return this.#fail(channels, error);
    }
    // Each channel is subscribed by itself, since an ACL may allow one and refuse another.
    const subscribing = channels
      .filter((channel) => !active.has(channel))
      .map(async (channel) => {
        try {
          await socket.use((client) => client.subscribe(channel, this.#deliver));
        } catch (error) {
          return this.#fail([channel], error);
        }
        active.add(channel);
        for (const subscriber of this.#wanted.get(channel) ?? []) subscriber.onStart?.();
        return true;
      });
    return !(await Promise.all(subscribing)).includes(false) && active.size === channels.length;
  }

  #server(url: string): { socket: RedisSocket; active: Set<string> } {
    let server = this.#servers.get(url);
    if (!server) {
      const active = new Set<string>();
      const socket = new RedisSocket(url, this.options, () => {
        if (active.size > 0) this.#scheduleCheck(RETRY_MS);
        active.clear();
      });
      server = { socket, active };
      this.#servers.set(url, server);
    }
    return server;
  }

  #fail(channels: readonly string[], error: unknown): false {
    this.topology.invalidate();
    for (const channel of channels)
      for (const subscriber of this.#wanted.get(channel) ?? []) subscriber.onError?.(error);
    return false;
  }

  readonly #deliver = (message: string, channel: string): void => {
    for (const subscriber of this.#wanted.get(channel) ?? []) subscriber.onMessage(message);
  };
}
