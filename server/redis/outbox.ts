import type { Write } from "../store/operations.js";

export interface Transaction {
  readonly work: () => unknown;
  /** When it was asked for, by `performance.now()`. */
  readonly since: number;
  /** Unset once its caller has an answer. */
  caller: { resolve(result: unknown): void; reject(error: unknown): void } | undefined;
  /** Of its latest run. */
  outcome?: { result: unknown } | { error: unknown };
}

/** One of this node's changes. */
export interface OwnChange {
  readonly number: number;
  /** For a transaction: from its run at the present position, and "" if it has had none. */
  text: string;
  writes: readonly Write[];
  readonly transaction?: Transaction;
}

export const textOf = (writes: readonly Write[]): string => `[${writes.map(({ text }) => text).join(",")}]`;

export const MAX_WAITING_BYTES: number = 64 * 2 ** 20;
/** What a waiting change costs beside its text. */
const OVERHEAD_BYTES = 128;
const MAX_IN_ONE_REQUEST = 1000;
const BYTES_IN_ONE_REQUEST = 2 ** 20;
const KEPT_MILLISECONDS = 60_000;
const KEPT_BYTES = 4 * 2 ** 20;

interface Kept {
  readonly change: OwnChange;
  readonly at: number;
  readonly bytes: number;
}

const weigh = ({ text, transaction }: OwnChange): number => OVERHEAD_BYTES + (transaction ? 0 : text.length);

/** The changes that Redis has not confirmed, and those it confirmed lately and may yet lose. */
export class Outbox {
  /** By number. */
  waiting: OwnChange[] = [];
  #waitingBytes = 0;
  #kept: Kept[] = [];
  #keptBytes = 0;

  /** Returns false, and does not take it, if too much is waiting. */
  add(change: OwnChange): boolean {
    if (this.#waitingBytes + weigh(change) > MAX_WAITING_BYTES) return false;
    this.waiting.push(change);
    this.#waitingBytes += weigh(change);
    return true;
  }

  addFirst(changes: readonly OwnChange[]): void {
    this.waiting = [...changes, ...this.waiting];
    for (const change of changes) this.#waitingBytes += weigh(change);
  }

  remove(unwanted: ReadonlySet<OwnChange>): void {
    this.waiting = this.waiting.filter((change) => !unwanted.has(change));
    for (const change of unwanted) this.#waitingBytes -= weigh(change);
  }

  nextRequest(): OwnChange[] {
    let bytes = 0;
    const candidates = this.waiting.slice(0, MAX_IN_ONE_REQUEST);
    return candidates.filter(({ text }) => {
      const fits = bytes < BYTES_IN_ONE_REQUEST;
      bytes += text.length;
      return fits;
    });
  }

  /** Takes out and returns the changes up to that number. */
  confirm(number: number): OwnChange[] {
    const end = this.waiting.findIndex((change) => change.number > number);
    const confirmed = this.waiting.splice(0, end < 0 ? this.waiting.length : end);
    const at = performance.now();
    for (const change of confirmed) {
      this.#waitingBytes -= weigh(change);
      change.writes = [];
      if (change.text === "[]") continue;
      const bytes = OVERHEAD_BYTES + change.text.length;
      this.#kept.push({ change, at, bytes });
      this.#keptBytes += bytes;
    }
    return confirmed;
  }

  /** Takes out and returns the confirmed changes after that number, which Redis turns out not to have. */
  takeLost(number: number): OwnChange[] {
    const start = this.#kept.findIndex(({ change }) => change.number > number);
    const lost = start < 0 ? [] : this.#kept.splice(start);
    for (const { bytes } of lost) this.#keptBytes -= bytes;
    return lost.map(({ change }) => change);
  }

  /** Only for when Redis has just answered: however long it is away, it may return without them. */
  forgetOld(): void {
    const oldest = performance.now() - KEPT_MILLISECONDS;
    let count = 0;
    for (const { at, bytes } of this.#kept) {
      if (at > oldest && this.#keptBytes <= KEPT_BYTES) break;
      this.#keptBytes -= bytes;
      count++;
    }
    this.#kept.splice(0, count);
  }
}
