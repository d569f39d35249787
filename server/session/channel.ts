import type { Patch, ServerMessage } from "../../shared/protocol.js";
import type { Environment } from "./environment.js";

/** A transport's way to one page. */
export interface Link {
  send(text: string): void;
  /** True while the page has more unread output than the limit allows. */
  readonly isCongested: boolean;
  close(): void;
}

interface SentPatch {
  n: number;
  text: string;
  /** Kept only for a resolver that wants to hear when the page holds it. */
  token?: string;
  /** The `Set-Cookie` headers in its ticket. */
  cookies?: readonly string[];
}

/** Numbers a session's patches, and keeps those that the page has not confirmed, for its next link. */
export class Channel {
  link: Link | undefined;
  /** The number of the last patch. */
  last = 0;
  /** The size of the kept patches. */
  bytes = 0;

  #kept: SentPatch[] = [];
  #wake: (() => void)[] | undefined;

  constructor(readonly environment: Environment) {}

  /** Whether a patch made now would be read soon. */
  get isOpen(): boolean {
    return this.link !== undefined && !this.link.isCongested;
  }

  /** Nothing unless the link is congested. Then it resolves when that may have changed. */
  relief(): Promise<void> | undefined {
    if (!this.link?.isCongested) return undefined;
    return new Promise((resolve) => {
      this.#wake ??= [];
      this.#wake.push(resolve);
    });
  }

  wake(): void {
    for (const resolve of this.#wake?.splice(0) ?? []) resolve();
  }

  sendPatch(patch: Omit<Patch, "n">, token?: string, cookies?: readonly string[]): void {
    const { limits, observer } = this.environment;
    const n = ++this.last;
    const text = JSON.stringify(Object.assign(patch, { n }));
    const sent = { n, text, token, cookies };
    // A push onto an empty array makes room for 17, and most pages have one.
    if (this.#kept.length === 0) this.#kept = [sent];
    else this.#kept.push(sent);
    this.bytes += text.length;
    while (this.bytes > limits.unsentBytes && this.#kept.length > 1) this.#forgetOldest();
    observer?.patchSent(Buffer.byteLength(text));
    this.link?.send(text);
  }

  send(message: Exclude<ServerMessage, Patch>): void {
    this.link?.send(JSON.stringify(message));
  }

  /** The page has every patch up to `seen`. Returns the latest token among those that it had not confirmed. */
  confirm(seen: number): string | undefined {
    let token: string | undefined;
    while (this.#kept.length > 0 && this.#kept[0].n <= seen) token = this.#forgetOldest().token ?? token;
    return token;
  }

  canReplayAfter(seen: number): boolean {
    return seen === this.last || (seen < this.last && this.#kept[0]?.n <= seen + 1);
  }

  /** The cookies that a page which has seen no later patch has yet to set. */
  cookiesAfter(seen: number): string[] {
    return this.#kept.flatMap(({ n, cookies = [] }) => (n > seen ? cookies : []));
  }

  replayAfter(seen: number): void {
    for (const { n, text } of this.#kept) if (n > seen) this.link?.send(text);
  }

  /** Closes the link that it had. */
  setLink(link: Link | undefined): void {
    const old = this.link;
    this.link = link;
    old?.close();
    this.wake();
  }

  #forgetOldest(): SentPatch {
    const oldest = this.#kept.shift() as SentPatch;
    this.bytes -= oldest.text.length;
    return oldest;
  }
}
