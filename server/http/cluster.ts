/** Carries messages between the processes that serve one app. */
export interface Cluster {
  /** Sends to every listener of that channel, in any process. Whether this process's own hear it does not matter. */
  publish(channel: string, message: string): unknown;
  /** Returns the function that ends the subscription, or a promise of it. */
  subscribe(channel: string, listener: (message: string) => void): Unsubscribe | Promise<Unsubscribe>;
}

type Unsubscribe = () => unknown;
