import type { Cell } from "../state/page-state.js";
import { currentTracking, RenderDependency, runTracked } from "../state/tracking.js";
import { andThen, type MaybePromise } from "../util/async.js";
import { UsageError, warn } from "../util/errors.js";
import { type ComponentIdentity, VComponent } from "../view/nodes.js";
import { AsyncRenders } from "./async-renders.js";
import { catchInBoundary, showsForm } from "./boundary.js";
import { Flashes } from "./flashes.js";
import type { Heads, MergedHead } from "./head.js";
import type { ErrorInfo, Host } from "./host.js";
import { Instance, renderSubtree } from "./instance.js";
import { PageListeners } from "./page-listeners.js";
import type { Revisit } from "./revisit.js";
import { Tasks } from "./tasks.js";

type LifecycleHook = "onInit" | "onBeforeUpdate" | "onAfterUpdate" | "onBeforeDestroy" | "onAfterDestroy";

/** Hooks that write state cause further renders. This many in a row count as an infinite loop. */
const MAX_ROUNDS = 50;

/** The components of one page, and the order in which their renders and hooks run. */
export class Tree {
  readonly root: Instance;
  readonly tasks: Tasks = new Tasks();
  readonly listeners: PageListeners = new PageListeners();
  readonly titles: Titles = new Titles();
  /** This dependency resets error boundaries when the page navigates. */
  readonly navigations: RenderDependency = new RenderDependency();
  readonly liveness: RenderDependency = new RenderDependency();
  declare heads: Heads | undefined;
  declare revisit: Revisit | undefined;
  isLive = false;
  isFirstRender = true;
  commits = 0;
  /** Whether the next patch puts an error boundary's fallback in the place of what the page shows. */
  hasNewFallback = false;
  /** It is true from the start of a handler until the patch that acknowledges its event. */
  isAnsweringEvent = false;
  /** Whether a component has run `onInit`, which may have guarded the page or loaded its user's data. */
  hasRunInit = false;
  /** The fingerprints of its components as of the last patch. The token holds them beside the state. */
  fingerprints = "";
  /** The renders that failed outside any error boundary. They still show their last output. */
  readonly unhandled: { instance: Instance; error: unknown }[] = [];

  /** The component whose hook or failure has made another render necessary. */
  #cause: string | undefined;
  #rounds = 0;
  #ranHooks = false;
  #withDropped: Set<Instance> | undefined;
  #updated: Set<Instance> | undefined;
  readonly #detached: Instance[] = [];
  #flashes: Flashes | undefined;
  #asyncRenders: AsyncRenders | undefined;
  readonly #unmounts = new PendingUnmounts();

  constructor(
    readonly host: Host,
    root: ComponentIdentity,
    readonly isResumed: boolean,
  ) {
    this.root = new Instance(this, undefined, {
      node: new VComponent(undefined, root, {}),
      scope: "",
      index: 0,
    });
  }

  get flashes(): Flashes {
    this.#flashes ??= new Flashes(this);
    return this.#flashes;
  }

  get asyncRenders(): AsyncRenders {
    this.#asyncRenders ??= new AsyncRenders();
    return this.#asyncRenders;
  }

  get isResuming(): boolean {
    return this.isResumed && this.isFirstRender;
  }

  /** Whether the hooks after the last patch have asked for another. */
  get needsRerender(): boolean {
    return this.#cause !== undefined;
  }

  goLive(): void {
    if (this.isLive) return;
    this.isLive = true;
    this.liveness.notify();
    this.tasks.startWaiting();
  }

  /** Renders until no hook or error boundary invalidates anything. Each result waits in its view's `next`. */
  render(): MaybePromise {
    this.#dirtyCheck(false);
    if (this.#cause === undefined) this.#rounds = 0;
    return this.#renderRounds(this.#rounds === 0);
  }

  /** Commits the pending renders when they become a patch, and detaches the components that they removed. */
  commit(): void {
    if (this.#withDropped) this.#detachDropped(this.#withDropped);
    this.#withDropped = undefined;
    this.fingerprints = this.host.environment.fingerprinter.of(this.root) ?? "";
    this.host.state.commit();
    this.#flashes?.notePatch();
    this.endRevisit();
    this.commits++;
  }

  endRevisit(): void {
    if (!this.revisit) return;
    this.revisit = undefined;
    this.host.state.endRestoring();
  }

  /** Runs the hooks that follow a patch. */
  afterCommit(): Promise<void> | undefined {
    if (this.#detached.length > 0)
      for (const instance of this.#detached.splice(0)) this.#unmounts.start(instance);
    return this.#updated && this.#runAfterUpdate(this.#updated);
  }

  /** Unmounts every component, and resolves when all hooks and tasks have ended. */
  async destroy(): Promise<void> {
    this.root.detach();
    for (const instance of [...this.#detached.splice(0), this.root]) this.#unmounts.start(instance);
    await this.#unmounts.all;
    await this.tasks.ended(() => true);
  }

  /** Returns the pending unmounts, jobs or handlers, or undefined if the page is idle. Workers do not count. */
  pendingWork(): Promise<unknown> | undefined {
    return this.#unmounts.all ?? this.tasks.ended(({ kind }) => kind === "job" || kind === "handler");
  }

  runHook(instance: Instance, hook: LifecycleHook): unknown {
    const { component } = instance;
    if (!component?.[hook]) return undefined;
    this.#ranHooks = true;
    this.hasRunInit ||= hook === "onInit";
    return runTracked(instance, false, () => component[hook]?.());
  }

  /** Runs a hook outside a render. It reports errors, and never rejects. */
  async tryHook(instance: Instance, hook: LifecycleHook): Promise<void> {
    try {
      await this.runHook(instance, hook);
    } catch (error) {
      this.fail(instance, error, "lifecycle");
      if (this.root.needsRender || this.root.hasWorkBelow) this.#cause = instance.name;
    }
  }

  /** Reports an error from outside a render. The page stays as it is, unless an error boundary catches it. */
  fail(instance: Instance, error: unknown, source: ErrorInfo["source"], event?: number): void {
    this.#report(instance, error, source, event);
    // A fallback would discard what the user has typed, and so turn a failed save into lost work.
    if (instance.isUnmounted || (event !== undefined && showsForm(instance))) return;
    catchInBoundary(instance, error, false);
  }

  failRender(instance: Instance, error: unknown): void {
    this.#report(instance, error, instance.isInitialised ? "render" : "lifecycle");
    if (!instance.isInitialised) this.undoInit(instance);
    if (catchInBoundary(instance, error, true)) this.#cause = instance.name;
    else this.unhandled.push({ instance, error });
  }

  /** A retry runs onInit again, and would add its tasks and listeners a second time. */
  undoInit(instance: Instance): undefined {
    this.tasks.withdraw(instance);
    this.listeners.removeAll(instance);
  }

  /** It stops the whole render: a component that renders itself twice would reach this depth 2^depth times. */
  failTooDeep(instance: Instance): void {
    const error = new Error(
      `${instance.name} is nested ${instance.depth} components deep. ` +
        "A component that renders itself needs a condition that ends the nesting.",
    );
    stopRendering(this.root);
    this.#report(instance, error, "render");
    this.unhandled.push({ instance, error });
  }

  noteInvalidation(): void {
    const subscriber = currentTracking()?.subscriber;
    if (subscriber instanceof Instance && subscriber.tree === this) this.#cause = subscriber.name;
    this.host.requestFlush();
  }

  noteEvent(): void {
    const { ownership } = this.host.state;
    // What other code has put into state since the last render must not pass for this event's, or be edited by it.
    if (ownership.hasBackgroundWork || this.host.isFlushDue()) this.#dirtyCheck(false);
    ownership.beginEvent();
    this.isAnsweringEvent = true;
    this.#flashes?.noteEvent();
  }

  /** Finds the changes that were made in place, as a render would. */
  checkState(): void {
    this.#dirtyCheck(false);
  }

  noteDropped(parent: Instance): void {
    this.#withDropped ??= new Set();
    this.#withDropped.add(parent);
  }

  noteUpdated(instance: Instance): void {
    this.#updated ??= new Set();
    this.#updated.add(instance);
  }

  #detachDropped(parents: Iterable<Instance>): void {
    for (const parent of parents) {
      if (parent.isUnmounted) continue;
      for (const child of parent.dropped ?? []) {
        child.detach();
        this.#detached.push(child);
      }
      parent.dropped = undefined;
    }
    this.listeners.removeUnmounted();
  }

  #renderRounds(isNewRun: boolean): MaybePromise {
    if (++this.#rounds > MAX_ROUNDS) {
      // If the loop runs through onAfterUpdate, each round has been sent, and nothing is left to roll back.
      this.#reportLoop(isNewRun || this.isFirstRender);
      return undefined;
    }
    this.#cause = undefined;
    this.#ranHooks = false;
    const pending = renderSubtree(this.root);
    return andThen(pending, () => {
      if (this.#ranHooks) this.#cause ??= this.#dirtyCheck()?.label;
      else if (this.host.isDevelopment && !pending) this.#warnOfChangeInRender();
      const isOver = this.#cause === undefined || this.host.request.isNavigating;
      return isOver ? undefined : this.#renderRounds(isNewRun);
    });
  }

  #report(instance: Instance, error: unknown, source: ErrorInfo["source"], event?: number): void {
    if (error instanceof UsageError) error.blame(instance.name);
    this.host.report(error, { source, component: instance.name }, event);
  }

  #dirtyCheck(isAfterRender = true): Cell | undefined {
    return this.host.state.dirtyCheck((error, cell) => {
      this.fail(holderOf(cell, this.root) ?? this.root, error, "state");
    }, isAfterRender)[0];
  }

  #warnOfChangeInRender(): void {
    const cell = this.#dirtyCheck();
    if (!cell) return;
    this.#cause = cell.label;
    warn(`${cell.label} was changed in place during a render. Work on a copy there: toSorted(), not sort().`);
  }

  #reportLoop(failsRender: boolean): void {
    const error = new Error(
      `${this.#cause} caused ${MAX_ROUNDS} renders in a row. ` +
        "A render must not change state, and a hook may do so only under a condition that then stops holding.",
    );
    this.#cause = undefined;
    this.#updated = undefined;
    stopRendering(this.root);
    this.#report(this.root, error, "render");
    if (failsRender) this.unhandled.push({ instance: this.root, error });
  }

  async #runAfterUpdate(instances: Iterable<Instance>): Promise<void> {
    // Children run first, since a parent's update includes theirs.
    const updated = [...instances].sort((one, other) => other.depth - one.depth);
    this.#updated = undefined;
    for (const instance of updated) if (!instance.isUnmounted) await this.tryHook(instance, "onAfterUpdate");
    this.#cause ??= this.#dirtyCheck()?.label;
  }
}

function holderOf(cell: Cell, instance: Instance): Instance | undefined {
  if (instance.holds(cell)) return instance;
  for (const child of instance.embedded) {
    const holder = holderOf(cell, child);
    if (holder) return holder;
  }
  return undefined;
}

function stopRendering(instance: Instance): void {
  instance.needsRender = false;
  instance.hasWorkBelow = false;
  instance.embedded.forEach(stopRendering);
}

/** Tracks the unmounts in progress. */
class PendingUnmounts {
  #running: Set<Promise<void>> | undefined;

  /** Resolves when the current unmounts have finished. It is undefined if there are none. */
  get all(): Promise<unknown> | undefined {
    return this.#running?.size ? Promise.all(this.#running) : undefined;
  }

  start(instance: Instance): void {
    const unmounting: Promise<void> = unmount(instance).then(() => void this.#running?.delete(unmounting));
    this.#running ??= new Set();
    this.#running.add(unmounting);
  }
}

/** Runs a detached component's destroy hooks, and waits for its tasks and its children between the two. */
async function unmount(instance: Instance): Promise<void> {
  const { component, tree } = instance;
  if (instance.abandonedHook) await instance.abandonedHook;
  if (component?.onBeforeDestroy) await tree.tryHook(instance, "onBeforeDestroy");
  tree.tasks.abort(instance);
  await Promise.all(instance.children().map(unmount));
  await tree.tasks.ended(() => true, instance);
  if (component?.onAfterDestroy) await tree.tryHook(instance, "onAfterDestroy");
  // Either hook may have changed shared state in place.
  if (component?.onBeforeDestroy || component?.onAfterDestroy) tree.host.requestFlush();
}

/** The page's title is the latest that a mounted component has set. */
export class Titles {
  /** Oldest first. */
  #byOwner: Map<Instance, string> | undefined;

  set(owner: Instance, title: string): void {
    this.#byOwner ??= new Map();
    // A layout that repeats its title with each render must not take it back from the page inside.
    if (this.#byOwner.get(owner) === title) return;
    this.#byOwner.delete(owner);
    this.#byOwner.set(owner, title);
    owner.tree.host.requestFlush();
  }

  /** A `<Head>`'s title gives way only to a component that is further inside than the one that has rendered it. */
  current(head: MergedHead | undefined): string | undefined {
    let current = head?.title;
    if (!this.#byOwner) return current;
    for (const [owner, title] of this.#byOwner) {
      if (owner.isUnmounted) this.#byOwner.delete(owner);
      else if (owner.depth >= (head?.titleOwner?.depth ?? 0)) current = title;
    }
    return current;
  }
}
