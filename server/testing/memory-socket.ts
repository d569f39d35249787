import { Duplex } from "node:stream";

/** One end of a connection that never leaves the process. */
export class MemorySocket extends Duplex {
  /** Middleware reads the client's address from here. */
  readonly remoteAddress = "127.0.0.1";
  readonly remoteFamily = "IPv4";
  #other!: MemorySocket;

  /** Returns the client's end, then the server's. */
  static pair(): [MemorySocket, MemorySocket] {
    const [one, other] = [new MemorySocket({ allowHalfOpen: false }), new MemorySocket()];
    one.#other = other;
    other.#other = one;
    return [one, other];
  }

  _read(): void {}

  _write(chunk: Buffer, _: unknown, done: () => void): void {
    // Delivery is deferred, since the peer may still be inside the write that this answers.
    process.nextTick(() => {
      if (!this.#other.destroyed) this.#other.push(chunk);
      done();
    });
  }

  _final(done: () => void): void {
    this.#other.push(null);
    done();
  }

  _destroy(error: Error | null, done: (error: Error | null) => void): void {
    process.nextTick(() => this.#other.push(null));
    done(error);
  }
}
