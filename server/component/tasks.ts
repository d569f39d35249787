import { untracked } from "../state/tracking.js";
import { describe } from "../util/errors.js";
import type { Instance } from "./instance.js";

/** A load is a worker that a page without a socket also gets done, since it can be started again. */
type Kind = "job" | "worker" | "load";

interface Task {
  readonly owner: Instance;
  readonly kind: Kind | "handler";
  readonly controller?: AbortController;
  readonly ended: Promise<void>;
}

interface WaitingTask {
  readonly owner: Instance;
  readonly kind: Kind;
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

/** Most pages never have a task. Nothing is added to this. */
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

  /** For a page without a socket. Resolves when the first of them has ended, or is no longer wanted. */
  async runLoads(): Promise<void> {
    const loads = this.#waiting.filter(isLoad);
    this.#waiting = this.#waiting.filter((task) => !isLoad(task));
    for (const load of loads) this.#start(load);
    const running = [...this.#running].filter(isLoad);
    if (running.length > 0) await Promise.race(running.map(({ ended }) => ended));
  }

  add(owner: Instance, kind: Kind, run: (signal: AbortSignal) => unknown): void {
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

  /** Follows work that has started already. `ended` never rejects. */
  follow(
    owner: Instance,
    kind: Task["kind"],
    controller: AbortController | undefined,
    ended: Promise<void>,
  ): void {
    const task: Task = { owner, kind, controller, ended: ended.then(() => void this.#running.delete(task)) };
    if (this.#running === NO_TASKS) this.#running = new Set();
    this.#running.add(task);
  }

  /** Aborts what can be aborted, and drops the workers that have not started. */
  abort(owner: Instance): void {
    if (this.#waiting.length > 0) {
      this.#waiting = this.#waiting.filter((task) => task.owner !== owner || task.kind === "job");
    }
    for (const task of this.#running) if (task.owner === owner) task.controller?.abort();
  }

  /** Like `abort`, but the jobs that have not started go too. */
  withdraw(owner: Instance): void {
    this.#waiting = this.#waiting.filter((task) => task.owner !== owner);
    this.abort(owner);
  }

  /** Nothing if no such task runs. Otherwise it resolves when none does, not even one that was added meanwhile. */
  ended(isMeant: (task: Task) => boolean): Promise<void> | undefined {
    if (this.#running.size === 0) return undefined;
    const endings = [...this.#running].filter(isMeant).map((task) => task.ended);
    return endings.length > 0 ? Promise.all(endings).then(() => this.ended(isMeant)) : undefined;
  }

  #start({ owner, kind, run }: WaitingTask): void {
    const controller = kind === "job" ? undefined : new AbortController();
    const signal = controller?.signal;
    const work = async (): Promise<void> => {
      // The code that added it goes on first.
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
