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

const NO_TASKS: ReadonlySet<never> = new Set();

/** A set of tasks that also finds those of one component quickly. */
class TaskSet<Item extends { readonly owner: Instance }> {
  readonly all = new Set<Item>();
  readonly #byOwner = new Map<Instance, Set<Item>>();

  add(task: Item): void {
    this.all.add(task);
    this.#byOwner.set(task.owner, (this.#byOwner.get(task.owner) ?? new Set<Item>()).add(task));
  }

  delete(task: Item): void {
    this.all.delete(task);
    const own = this.#byOwner.get(task.owner);
    if (own?.delete(task) && own.size === 0) this.#byOwner.delete(task.owner);
  }

  of(owner: Instance): ReadonlySet<Item> {
    return this.#byOwner.get(owner) ?? NO_TASKS;
  }
}

/** The jobs, workers and concurrent handlers of one page. Most pages never have one, and need neither set. */
export class Tasks {
  #running: TaskSet<Task> | undefined;
  #waiting: TaskSet<WaitingTask> | undefined;

  get #allRunning(): Task[] {
    return [...(this.#running?.all ?? NO_TASKS)];
  }

  get #allWaiting(): WaitingTask[] {
    return [...(this.#waiting?.all ?? NO_TASKS)];
  }

  get isEmpty(): boolean {
    return !this.#running?.all.size && !this.#waiting?.all.size;
  }

  /** The first task that waits for a socket. */
  get firstWaiting(): WaitingTask | undefined {
    return this.#allWaiting.find(({ kind }) => kind !== "load");
  }

  get hasLoads(): boolean {
    return [...this.#allWaiting, ...this.#allRunning].some(isLoad);
  }

  /** Starts the loads of a page without a WebSocket. Resolves when the first one has ended or was aborted. */
  async runLoads(): Promise<void> {
    for (const load of this.#allWaiting.filter(isLoad)) {
      this.#waiting?.delete(load);
      this.#start(load);
    }
    const running = this.#allRunning.filter(isLoad);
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
    else {
      this.#waiting ??= new TaskSet();
      this.#waiting.add({ owner, kind, run });
    }
  }

  startWaiting(): void {
    const waiting = this.#allWaiting;
    this.#waiting = undefined;
    for (const task of waiting) if (task.kind === "job" || !task.owner.isUnmounted) this.#start(task);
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
    const task: Task = { owner, kind, controller, ended: ended.then(() => void this.#running?.delete(task)) };
    this.#running ??= new TaskSet();
    this.#running.add(task);
  }

  /** Aborts the owner's running tasks and drops its waiting ones, except for jobs. */
  abort(owner: Instance): void {
    for (const task of this.#waiting?.of(owner) ?? NO_TASKS)
      if (task.kind !== "job") this.#waiting?.delete(task);
    for (const task of this.#running?.of(owner) ?? NO_TASKS) task.controller?.abort();
  }

  /** Does what `abort` does, and also drops the jobs that have not started. */
  withdraw(owner: Instance): void {
    for (const task of this.#waiting?.of(owner) ?? NO_TASKS) this.#waiting?.delete(task);
    this.abort(owner);
  }

  /**
   * Resolves when no matching task runs, including those added meanwhile. Returns undefined if none runs now.
   * With `owner`, only that component's tasks count.
   */
  ended(predicate: (task: Task) => boolean, owner?: Instance): Promise<void> | undefined {
    const tasks = owner ? this.#running?.of(owner) : this.#running?.all;
    if (!tasks?.size) return undefined;
    const promises = [...tasks].filter(predicate).map((task) => task.ended);
    return promises.length > 0 ? Promise.all(promises).then(() => this.ended(predicate, owner)) : undefined;
  }

  #start({ owner, kind, run }: WaitingTask): void {
    const controller = kind === "job" ? undefined : new AbortController();
    const signal = controller?.signal;
    const attempt = async (): Promise<void> => {
      try {
        if (!signal?.aborted) await run(signal as AbortSignal);
      } catch (error) {
        if (!isAbort(error, signal)) owner.tree.fail(owner, error, kind === "load" ? "job" : kind);
      }
    };
    const work = async (): Promise<void> => {
      // The caller finishes its synchronous code before the task starts.
      await undefined;
      await (kind === "worker" ? attempt() : owner.tree.host.runJob(owner.name, attempt));
      owner.tree.host.requestFlush();
    };
    this.follow(owner, kind, controller, untracked(work));
  }
}
