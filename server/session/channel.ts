import type { Patch, ServerMessage } from "../../shared/protocol.js";
import type { Environment } from "./environment.js";

/** A patch before the channel has numbered it. */
export type OutgoingPatch = Omit<Patch, "n">;

/** Where a transport takes a session's messages: a WebSocket, or the body of an HTTP reply. */
export interface Sink {
  send(text: string): void;
  /** True while the page has more unread output than `limits.unsentBytes`. */
  readonly hasBackpressure: boolean;
  close(): void;
}

interface SentPatch {
  n: number;
  text: string;
  /** It is kept only for a resolver that wants to know when the page holds it. */
  token?: string;
  /** The `Set-Cookie` headers in the patch's ticket. */
  cookies?: readonly string[];
}

/** Numbers a session's patches, and keeps the unconfirmed ones to replay after a reconnect. */
export class Channel {
  /** The number of the last patch. */
  last = 0;
  /** The size of the kept patches. */
  bytes = 0;
  #sink: Sink | undefined;
  #kept: SentPatch[] = [];
  #onDrain: (() => void)[] | undefined;

  constructor(readonly environment: Environment) {}

  get isAttached(): boolean {
    return this.#sink !== undefined;
  }

  /** Whether the page would read a new patch soon. */
  get isWritable(): boolean {
    return this.#sink?.hasBackpressure === false;
  }

  /** Closes the previous sink. */
  attach(sink: Sink | undefined): void {
    const old = this.#sink;
    this.#sink = sink;
    old?.close();
    this.notifyDrain();
  }

  /** Returns a promise only under backpressure. It resolves when that may have ended. */
  waitForDrain(): Promise<void> | undefined {
    if (!this.#sink?.hasBackpressure) return undefined;
    return new Promise((resolve) => {
      this.#onDrain ??= [];
      this.#onDrain.push(resolve);
    });
  }

  notifyDrain(): void {
    for (const resolve of this.#onDrain?.splice(0) ?? []) resolve();
  }

  sendPatch(patch: OutgoingPatch, token?: string, cookies?: readonly string[]): void {
    const { limits, plugins } = this.environment;
    const n = ++this.last;
    const text = JSON.stringify(Object.assign(patch, { n }));
    this.#kept.push({ n, text, token, cookies });
    this.bytes += text.length;
    while (this.bytes > limits.unsentBytes && this.#kept.length > 1) this.#forgetOldest();
    for (const plugin of plugins) plugin.onPatch?.(Buffer.byteLength(text));
    this.#sink?.send(text);
  }

  send(message: Exclude<ServerMessage, Patch>): void {
    this.#sink?.send(JSON.stringify(message));
  }

  /** The page has applied every patch up to `seen`, so neither those nor its older tokens are needed. */
  confirm(seen: number): void {
    let token: string | undefined;
    while (this.#kept.length > 0 && this.#kept[0].n <= seen) token = this.#forgetOldest().token ?? token;
    if (token === undefined) return;
    const { resolver, audience, onError } = this.environment;
    Promise.resolve(token)
      .then((held) => resolver.acknowledge?.(held, { audience }))
      .catch((error) => onError(error, { source: "server" }));
  }

  canReplayAfter(seen: number): boolean {
    return seen === this.last || (seen < this.last && this.#kept[0]?.n <= seen + 1);
  }

  /** Sends the patches after `seen` again. Returns their cookies, which the browser has not set yet. */
  replayAfter(seen: number): string[] {
    const missed = this.#kept.filter(({ n }) => n > seen);
    for (const { text } of missed) this.#sink?.send(text);
    return missed.flatMap(({ cookies = [] }) => cookies);
  }

  #forgetOldest(): SentPatch {
    const oldest = this.#kept.shift() as SentPatch;
    this.bytes -= oldest.text.length;
    return oldest;
  }
}
