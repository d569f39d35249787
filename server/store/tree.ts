import type { StandardSchemaV1 } from "@standard-schema/spec";
import { currentTracking, RenderDependency, untracked } from "../state/tracking.js";
import { encodeValue } from "../state/values.js";
import { countWrite } from "../state/writes.js";
import { isThenable } from "../util/async.js";
import { type Anchor, anchor } from "./anchors.js";
import type { Replica, StoreStatus } from "./backend.js";
import { type Container, containersIn } from "./data.js";
import { ContainerMeta } from "./metadata.js";
import { Notifier } from "./notifier.js";
import { apply, type StoreOperation, type Undo, undoAll } from "./operations.js";
import { formatPath } from "./paths.js";
import { checkSchema } from "./schema.js";

export interface Write {
  readonly operation: StoreOperation;
  /** The operation, serialized before later writes can mutate its objects. It is empty without a back end. */
  readonly text: string;
  /** It is undefined if the write had no effect. */
  undo: Undo | undefined;
  /** With a back end, this says which rows the operation means, unless its path alone says so. */
  readonly anchor?: Anchor;
  /** Maps each copy in the operation to the container that has moved into it. */
  moves?: ReadonlyMap<object, ContainerMeta>;
  /** The containers in the operation, before later writes can mutate them. */
  readonly objects?: readonly Container[];
}

export interface StoreTreeOptions {
  name: string;
  report(error: unknown): void;
  schema?: StandardSchemaV1;
  isReady?: boolean;
}

const placeOf = ([, path, key]: StoreOperation): string =>
  formatPath(typeof key === "string" ? [...path, key] : path);

/** Holds a store's data. It applies each write, validates it, submits it to the back end, and notifies. */
export class StoreTree {
  readonly name: string;
  readonly label: string;
  readonly report: (error: unknown) => void;
  readonly root: ContainerMeta;
  readonly notifier: Notifier;
  replica: Replica | undefined;
  /** These callbacks run after every change, even if its notification is dropped or held back. */
  readonly onChange = new Set<() => void>();

  readonly #schema: StandardSchemaV1 | undefined;
  #status: StoreStatus = "connected";
  readonly #statusReads = new RenderDependency();
  /** The writes that are applied but not yet validated. Outside a batch, the list is empty. */
  #open: Write[] = [];
  /** Counts committed writes, so that a batch can find its start after a flush. */
  #committed = 0;
  #batches = 0;
  #transactions = 0;

  constructor(data: Container, { name, report, schema, isReady = true }: StoreTreeOptions) {
    this.name = name;
    this.label = `The store ${JSON.stringify(name)}`;
    this.report = report;
    this.root = new ContainerMeta(data);
    this.notifier = new Notifier(this.root, this.label, report, isReady);
    this.#schema = schema;
    if (schema) checkSchema(schema, data, this.label);
  }

  get status(): StoreStatus {
    this.#statusReads.track();
    return this.#status;
  }

  set status(status: StoreStatus) {
    if (this.#status === status || this.#status === "closed") return;
    this.#status = status;
    this.#statusReads.notify();
  }

  /**
   * `afterApply` runs before any subscriber is notified. `originals` maps each copy in the operation to the
   * container of this store that it was copied from.
   */
  write(
    operation: StoreOperation,
    afterApply?: () => void,
    originals?: ReadonlyMap<object, ContainerMeta>,
  ): void {
    this.assertWritable(operation);
    countWrite(operation[0] === "set" && typeof operation[3] === "number");
    const write: Write = this.replica
      ? {
          operation,
          text: encodeValue(operation, this.label),
          undo: undefined,
          anchor: anchor(this.root, operation, originals !== undefined),
          objects: containersIn(operation),
        }
      : { operation, text: "", undo: undefined };
    const isFinal = this.#batches === 0 && !this.#schema && !this.replica;
    write.undo = apply(this.root, operation, this.notifier, isFinal);
    this.#open.push(write);
    afterApply?.();
    if (this.replica && originals) {
      write.moves = new Map(
        [...originals].filter(([copy, { successor, top }]) => successor?.data === copy && !top.isDetached),
      );
    }
    this.flushUnlessBatching();
  }

  /** Reports writes whose target another node has removed or replaced. */
  reportDropped(operations: readonly StoreOperation[]): void {
    if (operations.length === 0) return;
    const what = operations.length === 1 ? "a write" : `${operations.length} writes, the first`;
    const error = new Error(
      `${this.label} dropped ${what} at "${placeOf(operations[0])}": another node has removed or replaced its target.`,
    );
    // The report is deferred, since `onError` may write, and a batch or a rebase may be under way.
    untracked(() => queueMicrotask(() => this.report(error)));
  }

  assertWritable(operation?: StoreOperation): void {
    const tracking = currentTracking();
    if (tracking?.isRender) {
      const where = operation ? ` at "${placeOf(operation)}"` : "";
      throw new Error(
        `${this.label} was written${where} while ${tracking.subscriber?.name} rendered. ` +
          "Write in a handler or in onInit, and use toSorted(), not sort(), in a render.",
      );
    }
    // A transaction that was accepted before the store closed still runs.
    if (this.#status === "closed" && this.#transactions === 0) {
      throw new Error(`${this.label} is closed, and takes no more writes.`);
    }
  }

  batch<Result>(work: () => Result): Result {
    const result = this.#group(work);
    this.flushUnlessBatching();
    return result;
  }

  async transact<Result>(work: () => Result): Promise<Result> {
    this.assertWritable();
    if (this.replica) return this.replica.transact(work);
    return this.batch(() => this.#groupUnflushed(work));
  }

  /** Runs a transaction for a back end. Its writes are applied and validated, but not committed or notified. */
  runTentatively<Result>(work: () => Result): { result: Result; writes: Write[] } {
    const result = this.#groupUnflushed(() => {
      const result = work();
      if (this.#schema && this.#open.length > 0) checkSchema(this.#schema, this.root.data, this.label);
      return result;
    });
    return { result, writes: this.#open.splice(0) };
  }

  /** Flushes, unless a batch is open. */
  flushUnlessBatching(): void {
    if (this.#batches === 0) this.flush();
  }

  flush(): void {
    if (this.#transactions > 0) return;
    if (this.#open.length > 0) this.#commit();
    this.notifier.notify(() => this.#open.length === 0);
  }

  /** A back end calls this after it has changed the data. */
  notifyChanged(): void {
    for (const listener of this.onChange) listener();
    this.notify();
  }

  /** Flushes, and reports any error, since there is no writer to throw to. */
  notify(): void {
    try {
      this.flush();
    } catch (error) {
      this.report(error);
    }
  }

  #commit(): void {
    try {
      if (this.#schema) checkSchema(this.#schema, this.root.data, this.label);
      this.replica?.submit(this.#open);
    } catch (error) {
      this.#rollBack(0);
      throw error;
    }
    this.#committed += this.#open.length;
    this.#open = [];
    for (const listener of this.onChange) listener();
  }

  #group<Result>(work: () => Result): Result {
    const start = this.#committed + this.#open.length;
    this.#batches++;
    try {
      const result = work();
      if (!isThenable(result)) return result;
      result.then(undefined, this.report);
      throw new TypeError(
        `${this.label} got an async function for a batch or a transaction. Await first, then write.`,
      );
    } catch (error) {
      this.#rollBack(Math.max(0, start - this.#committed));
      throw error;
    } finally {
      this.#batches--;
    }
  }

  #groupUnflushed<Result>(work: () => Result): Result {
    this.#transactions++;
    try {
      return this.#group(work);
    } finally {
      this.#transactions--;
    }
  }

  #rollBack(kept: number): void {
    undoAll(this.#open.splice(kept), true);
  }
}
