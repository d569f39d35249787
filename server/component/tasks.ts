import { untracked } from "../state/tracking.js";
import { describe } from "../util/errors.js";
import type { Instance } from "./instance.js";

/** A load is like a worker, but also runs on a page without a WebSocket, since it is safe to restart. */
type TaskKind = "job" | "worker" | "load";

interface Task {
  readonly owner: Instance;
  readonly kind: TaskKind | "handler";
  readonly controller?: AbortController;
  readonly ended: Promise<void>;
}

interface WaitingTask {
  readonly owner: Instance;
  readonly kind: TaskKind;
  readonly run: (signal: AbortSignal) => unknown;
}

const isLoad = ({ kind, owner, controller }: Omit<Task, "ended">): boolean =>
  kind === "load" && !owner.isUnmounted && !controller?.signal.aborted;

/** Whether an error only says that the work was aborted, as its signal asked. */
export function isAbort(error: unknown, signal: AbortSignal | undefined): boolean {
  return (
    signal?.aborted === true &&
    (error === signal.reason || (error as Error | undefined)?.name === "AbortError")
  );
}

/** Pages share this empty set until they have a task. Most never have one. */
const NO_TASKS = new Set<Task>();

/** The jobs, workers and concurrent handlers of one page. */
export class Tasks {
  #running: Set<Task> = NO_TASKS;
  #waiting: WaitingTask[] = [];

  /** The first task that waits for a socket. */
  get firstWaiting(): WaitingTask | undefined {
    return this.#waiting.find(({ kind }) => kind !== "load");
  }

  get hasLoads(): boolean {
    return [...this.#waiting, ...this.#running].some(isLoad);
  }

  /** Starts the loads of a page without a WebSocket. Resolves when the first one has ended or was aborted. */
  async runLoads(): Promise<void> {
    const loads = this.#waiting.filter(isLoad);
    this.#waiting = this.#waiting.filter((task) => !isLoad(task));
    for (const load of loads) this.#start(load);
    const running = [...this.#running].filter(isLoad);
    if (running.length > 0) await Promise.race(running.map(({ ended }) => ended));
  }

  add(owner: Instance, kind: TaskKind, run: (signal: AbortSignal) => unknown): void {
    if (typeof run !== "function") {
      throw new TypeError(
        `${owner.name} added ${describe(run)} as a ${kind}. Pass a function: () => this.work().`,
      );
    }
    if (kind !== "job" && owner.isUnmounted) return;
    const { isLive, isFirstRender } = owner.tree;
    if (isLive || (kind === "job" && !isFirstRender)) this.#start({ owner, kind, run });
    else this.#waiting.push({ owner, kind, run });
  }

  startWaiting(): void {
    for (const task of this.#waiting.splice(0))
      if (task.kind === "job" || !task.owner.isUnmounted) this.#start(task);
  }

  /** Tracks work that has started already. `ended` must never reject. */
  follow(
    owner: Instance,
    kind: Task["kind"],
    controller: AbortController | undefined,
    ended: Promise<void>,
  ): void {
    if (kind === "job" || kind === "handler")
      owner.tree.host.state.ownership.lendTo(kind === "job" ? kind : "concurrent handler", ended);
    const task: Task = { owner, kind, controller, ended: ended.then(() => void this.#running.delete(task)) };
    if (this.#running === NO_TASKS) this.#running = new Set();
    this.#running.add(task);
  }

  /** Aborts the owner's running tasks and drops its waiting ones, except for jobs. */
  abort(owner: Instance): void {
    if (this.#waiting.length > 0) {
      this.#waiting = this.#waiting.filter((task) => task.owner !== owner || task.kind === "job");
    }
    for (const task of this.#running) if (task.owner === owner) task.controller?.abort();
  }

  /** Does what `abort` does, and also drops the jobs that have not started. */
  withdraw(owner: Instance): void {
    this.#waiting = this.#waiting.filter((task) => task.owner !== owner);
    this.abort(owner);
  }

  /** Resolves when no matching task runs, including those added meanwhile. Returns undefined if none runs now. */
  ended(predicate: (task: Task) => boolean): Promise<void> | undefined {
    if (this.#running.size === 0) return undefined;
    const promises = [...this.#running].filter(predicate).map((task) => task.ended);
    return promises.length > 0 ? Promise.all(promises).then(() => this.ended(predicate)) : undefined;
  }

  #start({ owner, kind, run }: WaitingTask): void {
    const controller = kind === "job" ? undefined : new AbortController();
    const signal = controller?.signal;
    const work = async (): Promise<void> => {
      // The caller finishes its synchronous code before the task starts.
      await undefined;
      try {
        if (!signal?.aborted) await run(signal as AbortSignal);
      } catch (error) {
        if (!isAbort(error, signal)) owner.tree.fail(owner, error, kind === "load" ? "job" : kind);
      }
      owner.tree.host.requestFlush();
    };
    this.follow(owner, kind, controller, untracked(work));
  }
}
