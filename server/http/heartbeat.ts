import type { OpenConnections, SocketConnection } from "../session/socket-connection.js";

/** Pinging 10,000 sockets at once would hold up every event for a third of a second. */
const PINGS_AT_ONCE = 20;

/** The open sockets of an app. Each gets a beat once in every period. */
export class Heartbeat implements OpenConnections {
  readonly connections = new Set<SocketConnection>();
  readonly #milliseconds: number;
  #period: NodeJS.Timeout | undefined;
  #nextBatch: NodeJS.Timeout | undefined;

  constructor(seconds: number) {
    this.#milliseconds = seconds * 1000;
  }

  add(connection: SocketConnection): void {
    this.connections.add(connection);
    this.#period ??= setInterval(() => this.#begin(), this.#milliseconds).unref();
  }

  delete(connection: SocketConnection): void {
    this.connections.delete(connection);
    if (this.connections.size > 0) return;
    clearInterval(this.#period);
    clearTimeout(this.#nextBatch);
    this.#period = undefined;
    this.#nextBatch = undefined;
  }

  /** A round takes a quarter of the period, so that no page waits much longer for its beat than it expects. */
  #begin(): void {
    if (this.#nextBatch) return;
    const due = [...this.connections];
    const size = Math.max(PINGS_AT_ONCE, Math.ceil(due.length / (this.#milliseconds / 4)));
    const pause = ((this.#milliseconds / 4) * size) / due.length;
    const beat = (first: number): void => {
      const next = first + size;
      this.#nextBatch = next < due.length ? setTimeout(beat, pause, next).unref() : undefined;
      for (const connection of due.slice(first, next))
        if (this.connections.has(connection)) connection.beat();
    };
    beat(0);
  }
}
