import { randomUUID } from "node:crypto";
import { setTimeout as delay } from "node:timers/promises";
import type { Environment } from "../session/environment.js";
import { endsWithin } from "../util/async.js";

/** Carries messages between the processes that serve one app. */
export interface Cluster {
  /** Sends to every listener of that channel, in any process. Whether this process's own hear it does not matter. */
  publish(channel: string, message: string): unknown;
  /** Returns the function that ends the subscription, or a promise of it. `onError` takes its later failures. */
  subscribe(
    channel: string,
    listener: (message: string) => void,
    onError?: (error: unknown) => void,
  ): Unsubscribe | Promise<Unsubscribe>;
  /**
   * Atomically takes a key for that long, and returns whether it was free. It keeps a repeated post from running
   * twice. Without it, the processes agree through `publish`, which delays each post.
   */
  claim?(key: string, seconds: number): boolean | Promise<boolean>;
}

type Unsubscribe = () => unknown;

const FORMAT = 1;

/** Ends a user's sessions: in this process at once, and in the others through the cluster. */
export class Disconnects {
  readonly #environment: Environment;
  readonly #cluster: Cluster | undefined;
  readonly #channel: string;
  /** The echo of its own message would end the page that has reloaded meanwhile. */
  readonly #sender = randomUUID();
  readonly #subscription: Promise<(() => unknown) | undefined>;
  readonly #publishing = new Set<Promise<unknown>>();

  constructor(environment: Environment, cluster: Cluster | undefined) {
    this.#environment = environment;
    this.#cluster = cluster;
    this.#channel = `${environment.audience}:disconnect`;
    this.#subscription = this.#reportErrors(() =>
      cluster?.subscribe(
        this.#channel,
        (text) => this.#onMessage(text),
        (error) => environment.onError(error, { source: "server" }),
      ),
    );
  }

  /** Never rejects: a failure of the cluster goes to `onError`. */
  async disconnect(user: string): Promise<void> {
    this.#environment.registry.disconnect(user);
    const message = JSON.stringify({ format: FORMAT, sender: this.#sender, user });
    const published = this.#reportErrors(() => this.#cluster?.publish(this.#channel, message));
    this.#publishing.add(published);
    await endsWithin(this.#environment.limits.drainSeconds, published);
    this.#publishing.delete(published);
  }

  /** A cluster that does not answer holds the app's close no longer than a drain may. */
  async close(): Promise<void> {
    const unsubscribed = this.#subscription.then((unsubscribe) => this.#reportErrors(() => unsubscribe?.()));
    await endsWithin(this.#environment.limits.drainSeconds, Promise.all([...this.#publishing, unsubscribed]));
  }

  #onMessage(text: string): void {
    void this.#reportErrors(() => {
      const { format, sender, user } = JSON.parse(text);
      if (format !== FORMAT || typeof user !== "string")
        throw new TypeError(`A message on the channel "${this.#channel}" is not of format ${FORMAT}.`);
      if (sender !== this.#sender) this.#environment.registry.disconnect(user);
    });
  }

  async #reportErrors<Result>(work: () => Result | Promise<Result>): Promise<Result | undefined> {
    try {
      return await work();
    } catch (error) {
      this.#environment.onError(error, { source: "server" });
      return undefined;
    }
  }
}

/** A browser repeats a post as soon as its connection breaks, which it may notice only this late. */
const CLAIM_SECONDS = 600;
const MAX_HEARD_CLAIMS = 100_000;
/** A rival's announcement has this long to arrive. */
const ANNOUNCEMENT_MS = 50;

interface Announcement {
  format: number;
  key: string;
  /** The time and a random id. Of two announcements that cross, the lower rank wins. */
  rank: string;
}

/** Lets one process of a cluster take a key, so that only that one runs a post. */
export class Claims {
  readonly #environment: Environment;
  readonly #cluster: Cluster;
  readonly #channel: string;
  /** The lowest rank that was announced for each key, oldest first. */
  readonly #heard = new Map<string, string>();
  #subscription: Promise<Unsubscribe> | undefined;

  constructor(environment: Environment, cluster: Cluster) {
    this.#environment = environment;
    this.#cluster = cluster;
    this.#channel = `${environment.audience}:post`;
    // `Disconnects` reports a cluster that cannot subscribe, and each claim tries again.
    if (!cluster.claim) this.#subscribe().catch(() => undefined);
  }

  async claim(key: string): Promise<boolean> {
    const cluster = this.#cluster;
    if (cluster.claim) return cluster.claim(`${this.#channel}:${key}`, CLAIM_SECONDS);
    await this.#subscribe();
    if (this.#heard.has(key)) return false;
    const rank = `${Date.now()} ${randomUUID()}`;
    await cluster.publish(
      this.#channel,
      JSON.stringify({ format: FORMAT, key, rank } satisfies Announcement),
    );
    await delay(ANNOUNCEMENT_MS);
    return rank <= (this.#heard.get(key) ?? rank);
  }

  async close(): Promise<void> {
    const { limits, onError } = this.#environment;
    const unsubscribed = this.#subscription
      ?.then((unsubscribe) => unsubscribe())
      .catch((error) => onError(error, { source: "server" }));
    if (unsubscribed) await endsWithin(limits.drainSeconds, unsubscribed);
  }

  #subscribe(): Promise<Unsubscribe> {
    const subscribe = async (): Promise<Unsubscribe> =>
      this.#cluster.subscribe(this.#channel, (text) => this.#onMessage(text));
    this.#subscription ??= subscribe().catch((error) => {
      this.#subscription = undefined;
      throw error;
    });
    return this.#subscription;
  }

  #onMessage(text: string): void {
    try {
      const { format, key, rank }: Announcement = JSON.parse(text);
      if (format !== FORMAT || typeof key !== "string" || typeof rank !== "string")
        throw new TypeError(`A message on the channel "${this.#channel}" is not of format ${FORMAT}.`);
      const heard = this.#heard;
      if (rank <= (heard.get(key) ?? rank)) heard.set(key, rank);
      if (heard.size > MAX_HEARD_CLAIMS) heard.delete(heard.keys().next().value as string);
    } catch (error) {
      this.#environment.onError(error, { source: "server" });
    }
  }
}
