import { randomUUID } from "node:crypto";
import type { Environment } from "../session/environment.js";
import { endsWithin } from "../util/async.js";

/** Carries messages between the processes that serve one app. */
export interface Cluster {
  /** Sends to every listener of that channel, in any process. Whether this process's own hear it does not matter. */
  publish(channel: string, message: string): unknown;
  /** Returns the function that ends the subscription, or a promise of it. */
  subscribe(channel: string, listener: (message: string) => void): Unsubscribe | Promise<Unsubscribe>;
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
      cluster?.subscribe(this.#channel, (text) => this.#onMessage(text)),
    );
  }

  /** Never rejects: a failure of the cluster goes to `onError`. */
  async disconnect(user: string): Promise<void> {
    this.#environment.registry.disconnect(user);
    const message = JSON.stringify({ format: FORMAT, sender: this.#sender, user });
    const published = this.#reportErrors(() => this.#cluster?.publish(this.#channel, message));
    this.#publishing.add(published);
    await published;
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
