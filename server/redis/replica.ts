import { untracked } from "../state/tracking.js";
import type { Replica } from "../store/backend.js";
import type { StoreTree, Write } from "../store/tree.js";
import { type Incidents, refusalOf } from "./errors.js";
import { DEFAULTS_NUMBER, History } from "./history.js";
import type { Log } from "./log.js";
import { ChangeQueue, isAnchored, MAX_PENDING_BYTES, type OwnChange, textOf } from "./outbox.js";

/**
 * Updates arrive by subscription. Polling also detects a dead connection, a flushed Redis, and an
 * expired turn.
 */
const POLL_MS = 1000;
const RETRY_MS = 200;

interface SyncWaiter {
  /** This node's latest change when it began to wait. */
  readonly number: number;
  readonly since: number;
  /** How many requests had been started by then. Only a later one shows what Redis had at that time. */
  readonly requests: number;
  resolve(): void;
  reject(error: unknown): void;
}

/** Replicates one tree, one request at a time: it sends local changes, and receives the log. */
export class RedisReplica implements Replica {
  readonly #outbox = new ChangeQueue();
  readonly #history: History;
  readonly #unsubscribe: () => void;
  readonly #waiters = new Set<SyncWaiter>();
  #number = DEFAULTS_NUMBER;
  #requests = 0;
  #isRunning = false;
  #needsExchange = false;
  #isFailing = false;
  /** After a failure it sends no changes, so that an unsent transaction can be rejected with certainty. */
  #isProbing = false;
  #isStopped = false;
  #closed: Promise<void> | undefined;
  #timer: NodeJS.Timeout | undefined;

  constructor(
    readonly tree: StoreTree,
    readonly log: Log,
    readonly incidents: Incidents,
    /** The store reports an outage, so its presence need not. */
    readonly reportsOutage: boolean,
  ) {
    this.#history = new History(tree, this.#outbox, log.writer);
    tree.status = "connecting";
    this.#unsubscribe = log.subscribe(() => this.#wake(), incidents);
    this.#wake();
  }

  get hasOtherWriters(): boolean {
    return [...this.#history.writers.keys()].some((writer) => writer !== this.log.writer);
  }

  submit(writes: readonly Write[]): void {
    this.#add({ text: textOf(writes), writes });
  }

  transact<Result>(work: () => Result): Promise<Result> {
    return new Promise((resolve, reject) => {
      const transaction = { work, since: performance.now(), caller: { resolve, reject } };
      this.#add({ text: "", writes: [], transaction });
    });
  }

  synced(): Promise<void> {
    if (this.#isStopped) return Promise.reject(new Error(`${this.tree.label} is closed.`));
    return new Promise((resolve, reject) => {
      const since = performance.now();
      this.#waiters.add({ number: this.#number, requests: this.#requests, since, resolve, reject });
      this.#wakeUnlessFailing();
    });
  }

  close(): Promise<void> {
    this.#closed ??= this.#close();
    return this.#closed;
  }

  async #close(): Promise<void> {
    const { label } = this.tree;
    try {
      if (this.#outbox.pending.length > 0) await this.synced();
    } catch (cause) {
      const count = this.#outbox.pending.length;
      throw new Error(`${label} closed while Redis was away. Changes that it could not confirm: ${count}.`, {
        cause,
      });
    } finally {
      this.#isStopped = true;
      clearTimeout(this.#timer);
      this.#unsubscribe();
      this.#rejectOlderThan(Number.POSITIVE_INFINITY, new Error("it was closed"));
    }
  }

  #add(change: Omit<OwnChange, "number">): void {
    if (!this.#outbox.add({ ...change, number: ++this.#number })) {
      throw new Error(
        `${this.tree.label} refuses this write: no more than ${MAX_PENDING_BYTES / 2 ** 20} MiB of changes may wait for Redis.`,
      );
    }
    this.#wakeUnlessFailing();
  }

  #wakeUnlessFailing(): void {
    if (!this.#isFailing) this.#wake();
  }

  #wake(): void {
    this.#needsExchange = true;
    if (this.#isRunning || this.#isStopped) return;
    this.#isRunning = true;
    clearTimeout(this.#timer);
    // The request is deferred, so that one handler's writes are sent together, and no batch is open.
    untracked(() => queueMicrotask(() => void this.#run()));
  }

  async #run(): Promise<void> {
    try {
      while (this.#needsExchange && !this.#isStopped) await this.#exchange();
    } catch (error) {
      if (!this.#isStopped) this.#fail(error as Error);
    }
    this.#isRunning = false;
    if (this.#isStopped) return;
    this.#timer = setTimeout(() => this.#wake(), this.#isFailing ? RETRY_MS : POLL_MS);
  }

  async #exchange(): Promise<void> {
    const history = this.#history;
    this.#needsExchange = false;
    const request = ++this.#requests;
    const changes = this.#isProbing ? [] : this.#outbox.nextRequest();
    history.runTentatively(changes);
    // The log holds paths, and an anchored write's path is right only at this position.
    const isConditional = changes.some((change) => change.transaction || isAnchored(change));
    const response = await this.log.exchange(history.position, changes, isConditional);
    if (this.#isStopped) return;
    if (response.outcome === "outdated") {
      await this.log.offer(history.snapshot());
      this.#needsExchange = true;
      return;
    }
    const { position } = history;
    const confirmed = history.take(response);
    this.#outbox.forgetOld();
    // A Redis that is out of memory replies, but still rejects writes.
    this.#isFailing &&= this.#isProbing && this.#outbox.pending.length > 0;
    this.#isProbing = false;
    if (!this.#isFailing) {
      this.tree.status = "connected";
      this.incidents.end(this);
    }
    if (history.position === position) this.tree.notify();
    else this.tree.notifyChanged();
    for (const change of confirmed) this.#answerCaller(change);
    this.#releaseWaiters(request);
    if (response.outcome === "full") await this.log.offer(history.snapshot());
    this.#needsExchange ||= response.outcome !== "wait" && this.#outbox.pending.length > 0;
  }

  #answerCaller({ transaction }: OwnChange): void {
    if (!transaction?.outcome) return;
    const { caller, outcome } = transaction;
    transaction.caller = undefined;
    if ("result" in outcome) caller?.resolve(outcome.result);
    else if (caller) caller.reject(outcome.error);
    else this.tree.report(outcome.error);
  }

  #releaseWaiters(request: number): void {
    const firstPending = this.#outbox.pending[0]?.number ?? Number.POSITIVE_INFINITY;
    for (const waiter of this.#waiters) {
      if (waiter.requests >= request || waiter.number >= firstPending) continue;
      this.#waiters.delete(waiter);
      waiter.resolve();
    }
  }

  #fail(cause: Error): void {
    this.#isFailing = true;
    this.#isProbing = true;
    this.tree.status = "offline";
    if (this.reportsOutage || refusalOf(cause)) {
      const message = `${this.tree.label} is offline, and keeps its writes until that ends: ${cause.message}`;
      this.incidents.begin(this, cause, new Error(message, { cause }));
    }
    this.#rejectOlderThan(performance.now() - this.log.redis.timeout * 1000, cause);
  }

  /** Rejects the calls that have waited since before that time. */
  #rejectOlderThan(time: number, cause: Error): void {
    const { label } = this.tree;
    for (const waiter of this.#waiters) {
      if (waiter.since > time) continue;
      this.#waiters.delete(waiter);
      waiter.reject(new Error(`${label} cannot sync: ${cause.message}`, { cause }));
    }
    const unsent = new Set<OwnChange>();
    for (const change of this.#outbox.pending) {
      const { transaction } = change;
      if (!transaction?.caller || transaction.since > time) continue;
      const fate = change.text === "" ? "was not made" : "is unconfirmed, and will be made once if at all";
      transaction.caller.reject(
        new Error(`${label} is offline, so the transaction ${fate}: ${cause.message}`, { cause }),
      );
      transaction.caller = undefined;
      if (change.text === "") unsent.add(change);
    }
    this.#outbox.remove(unsent);
  }
}
