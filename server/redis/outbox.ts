import type { Write } from "../store/tree.js";

export interface Transaction {
  readonly work: () => unknown;
  /** The start time, from `performance.now()`. */
  readonly since: number;
  /** It is undefined once the caller's promise has settled. */
  caller: { resolve(result: unknown): void; reject(error: unknown): void } | undefined;
  /** The result or error of the latest run. */
  outcome?: { result: unknown } | { error: unknown };
}

/** One of this node's changes. */
export interface OwnChange {
  readonly number: number;
  /**
   * The serialized writes. For a transaction, they come from its run at the current position, and are ""
   * before it.
   */
  text: string;
  writes: readonly Write[];
  readonly transaction?: Transaction;
}

export const textOf = (writes: readonly Write[]): string => `[${writes.map(({ text }) => text).join(",")}]`;

export const isAnchored = ({ writes, transaction }: OwnChange): boolean =>
  !transaction && writes.some(({ anchor }) => anchor);

export const MAX_PENDING_BYTES: number = 64 * 2 ** 20;
/** The estimated memory of a pending change, apart from its text. */
const OVERHEAD_BYTES = 128;
const MAX_REQUEST_CHANGES = 1000;
const MAX_REQUEST_BYTES = 2 ** 20;
const RETENTION_MS = 60_000;
const MAX_RETAINED_BYTES = 4 * 2 ** 20;

interface RetainedChange {
  readonly change: OwnChange;
  readonly at: number;
  readonly bytes: number;
}

const sizeOf = ({ text, transaction }: OwnChange): number => OVERHEAD_BYTES + (transaction ? 0 : text.length);

/** Holds the changes that Redis has not confirmed, and recently confirmed ones that it could still lose. */
export class ChangeQueue {
  /** The unconfirmed changes, sorted by number. */
  pending: OwnChange[] = [];
  #pendingBytes = 0;
  #kept: RetainedChange[] = [];
  #keptBytes = 0;

  /** Queues a change, or returns false if the queue is full. */
  add(change: OwnChange): boolean {
    if (this.#pendingBytes + sizeOf(change) > MAX_PENDING_BYTES) return false;
    this.pending.push(change);
    this.#pendingBytes += sizeOf(change);
    return true;
  }

  addFirst(changes: readonly OwnChange[]): void {
    this.pending = [...changes, ...this.pending];
    for (const change of changes) this.#pendingBytes += sizeOf(change);
  }

  /** Gives a pending change the writes that a rebase has made of its own. */
  rewrite(change: OwnChange, writes: readonly Write[]): void {
    this.#pendingBytes -= sizeOf(change);
    change.writes = writes;
    change.text = textOf(writes);
    this.#pendingBytes += sizeOf(change);
  }

  remove(unwanted: ReadonlySet<OwnChange>): void {
    this.pending = this.pending.filter((change) => !unwanted.has(change));
    for (const change of unwanted) this.#pendingBytes -= sizeOf(change);
  }

  nextRequest(): OwnChange[] {
    const changes: OwnChange[] = [];
    let bytes = 0;
    let hasTransaction = false;
    for (const change of this.pending) {
      if (changes.length === MAX_REQUEST_CHANGES || bytes >= MAX_REQUEST_BYTES) break;
      // This write was made without seeing the transaction, which may move its row.
      if (hasTransaction && isAnchored(change)) break;
      changes.push(change);
      bytes += change.text.length;
      hasTransaction ||= change.transaction !== undefined;
    }
    return changes;
  }

  /** Takes out and returns the changes up to that number. */
  confirm(number: number): OwnChange[] {
    const end = this.pending.findIndex((change) => change.number > number);
    const confirmed = this.pending.splice(0, end < 0 ? this.pending.length : end);
    const at = performance.now();
    for (const change of confirmed) {
      this.#pendingBytes -= sizeOf(change);
      // The anchors stay, in case Redis loses the change.
      if (change.transaction) change.writes = [];
      for (const write of change.writes) write.undo = write.moves = undefined;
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

  /** Call this only after a reply from Redis: after an outage of any length, it may have lost these changes. */
  forgetOld(): void {
    const oldest = performance.now() - RETENTION_MS;
    let count = 0;
    for (const { at, bytes } of this.#kept) {
      if (at > oldest && this.#keptBytes <= MAX_RETAINED_BYTES) break;
      this.#keptBytes -= bytes;
      count++;
    }
    this.#kept.splice(0, count);
  }
}
