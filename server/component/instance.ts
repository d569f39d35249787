import { type Cell, COMPONENT_PREFIX } from "../state/page-state.js";
import { RenderDependency, runTracked, type Subscriber } from "../state/tracking.js";
import { andThen, type MaybePromise } from "../util/async.js";
import { normalizeChild } from "../view/element.js";
import { hash } from "../view/hash.js";
import { checkNesting } from "../view/nesting.js";
import {
  type Child,
  type ComponentIdentity,
  componentsIn,
  isVNode,
  type PlacedComponent,
  type Placement,
  placeOf,
  type VChild,
  VTemplate,
} from "../view/nodes.js";
import { View } from "../view/tape.js";
import { endFilling, type Filled, startFilling } from "../view/template.js";
import { clearFailure, restoreFailure } from "./boundary.js";
import {
  type Component,
  construct,
  type FunctionComponent,
  identityOf,
  isComponentClass,
  refuseForeignClass,
} from "./component.js";
import { Context } from "./context.js";
import { canSkipRender, isMemo, rememberProps } from "./memo.js";
import { explainFrozenProps } from "./shared.js";
import type { Tree } from "./tree.js";

/** An error that an error boundary has caught. */
export interface CaughtError {
  error: Error;
  isShown: boolean;
  /** This cell records the failure in the token, if a rebuild would not fail again by itself. */
  mark?: Cell;
}

const NO_CELLS: readonly Cell[] = [];

/** State keys and handler ids are made from it, so its results must never change. */
export const instanceId = (parentId: string, place: string, type: ComponentIdentity): string =>
  hash(parentId, place, identityOf(type));

/** A mounted component, at one place of a page. */
export class Instance extends View implements Subscriber, Placement {
  readonly type: ComponentIdentity;
  props: object;
  readonly scope: string;
  readonly index: number;
  /** The number of its ancestors. */
  readonly depth: number;
  readonly isMemo: boolean;
  declare embedded: readonly Instance[];
  /** The children that its latest render removed. They unmount with the next patch. */
  dropped: Instance[] | undefined;

  readonly context: Context = new Context(this);
  /** Whether it was mounted while the page was rebuilt from its token, or its route was restored. */
  readonly isResumed: boolean;
  readonly #commitsBefore: number;
  component: Component | undefined;
  isInitialised = false;
  isUnmounted = false;
  needsRender = true;
  /** Whether one of its descendants needs a render. */
  hasWorkBelow = false;
  failure: CaughtError | undefined;
  generation = 0;
  /** A hook of an abandoned render, which may still run. The component's next hook waits for it. */
  declare abandonedHook: Promise<void> | undefined;

  dependencies: RenderDependency[] | undefined;
  declare standIn: Subscriber | undefined;
  subscriptions: Set<Cell> | undefined;
  contextCells: Map<string, Cell> | undefined;
  services: Map<unknown, unknown> | undefined;
  /** Its ancestor tags, outermost first. They are recorded only in development. */
  tagsAround: readonly string[] | undefined;
  /** A form sets this during a render that shows its rows, to key their list items by row. */
  declare rekey: ((content: VChild) => void) | undefined;
  /** The `Fingerprinter` caches its result for this subtree here, until its components or their state keys change. */
  fingerprints: string | null | undefined;
  /** The templates of its last render. */
  filled: Filled | undefined;
  #held: readonly Cell[] = NO_CELLS;

  constructor(
    readonly tree: Tree,
    readonly parent: Instance | undefined,
    placed: PlacedComponent,
  ) {
    const { key, type, props } = placed.node;
    super(instanceId(parent?.id ?? "", parent ? placeOf(placed, key) : "", type), key);
    this.type = type;
    this.props = props;
    this.scope = placed.scope;
    this.index = placed.index;
    this.depth = parent ? parent.depth + 1 : 0;
    this.isMemo = isMemo(type);
    this.isResumed = tree.isResuming || tree.revisit?.restoresChildrenOf(parent) === true;
    this.#commitsBefore = tree.commits;
  }

  /** Its position in its parent's render. */
  get place(): string {
    return this.parent ? placeOf(this, this.key) : "";
  }

  get name(): string {
    return this.type.name || "An unnamed component";
  }

  /** Whether a patch has shown it with local state, which is lost when it unmounts. */
  get hasShownOwnState(): boolean {
    return this.#commitsBefore < this.tree.commits && this.hasOwnState;
  }

  get hasOwnState(): boolean {
    return this.#held.some(({ key }) => key[0] === COMPONENT_PREFIX && key.startsWith(this.id, 1));
  }

  invalidate(): void {
    if (this.isUnmounted) return;
    this.needsRender = true;
    for (let above = this.parent; above; above = above.parent) above.hasWorkBelow = true;
    this.tree.noteInvalidation();
  }

  /** Notes that a handler or a hook gets these values, and so may keep the state that they lead to. */
  expose(values: readonly unknown[]): void {
    const { ownership } = this.tree.host.state;
    for (const value of values) if (!isVNode(value)) ownership.exposure.add(value, ownership);
  }

  /** Keeps a cell in the state until this instance unmounts. */
  hold(cell: Cell): Cell {
    if (this.isUnmounted || this.holds(cell)) return cell;
    this.#held = this.#held.concat(cell);
    cell.holders++;
    this.forgetFingerprints();
    return cell;
  }

  holds(cell: Cell): boolean {
    return this.#held.includes(cell);
  }

  release(cell: Cell): void {
    if (!this.holds(cell)) return;
    this.#held = this.#held.filter((other) => other !== cell);
    this.tree.host.state.release(cell);
    this.forgetFingerprints();
  }

  forgetFingerprints(): void {
    for (let above: Instance | undefined = this; above; above = above.parent) above.fingerprints = undefined;
  }

  /** Starts the unmount: releases the state of the instance and its descendants. Their hooks and tasks end later. */
  detach(): void {
    this.isUnmounted = true;
    RenderDependency.forgetReads(this);
    this.context.unsubscribeAll();
    for (const cell of this.#held) this.tree.host.state.release(cell);
    this.#held = NO_CELLS;
    for (const child of this.children()) child.detach();
  }

  children(): readonly Instance[] {
    return this.dropped ? [...this.embedded, ...this.dropped] : this.embedded;
  }
}

/** This depth is far above any real page, and far below a stack overflow. */
const MAX_DEPTH = 500;

/** Renders the invalidated components of a subtree. It never throws: errors go to an error boundary or to the tree. */
export function renderSubtree(instance: Instance): MaybePromise {
  if (!instance.needsRender) return instance.hasWorkBelow ? renderChildren(instance) : undefined;
  if (instance.depth > MAX_DEPTH) {
    instance.tree.failTooDeep(instance);
    return undefined;
  }
  const { generation } = instance;
  let pending: MaybePromise;
  try {
    // A function component needs no preparation after its first render.
    const isPrepared =
      instance.isInitialised && !instance.component && !instance.failure && !instance.abandonedHook;
    pending = isPrepared
      ? render(instance)
      : andThen(prepare(instance), () => (instance.generation === generation ? render(instance) : undefined));
  } catch (error) {
    return fail(instance, error);
  }
  if (!pending) return renderChildren(instance);
  return instance.tree.asyncRenders.wait(instance, pending).then(
    (isDone) => (isDone ? renderChildren(instance) : undefined),
    (error) => fail(instance, error),
  );
}

function fail(instance: Instance, error: unknown): MaybePromise {
  instance.needsRender = false;
  instance.tree.failRender(instance, explainFrozenProps(error, instance));
  RenderDependency.keepOldReads(instance);
  return instance.needsRender ? undefined : renderChildren(instance);
}

/** Async siblings render concurrently. */
function renderChildren(instance: Instance): MaybePromise {
  // A pending navigation postponed this render, so the children wait too.
  if (instance.needsRender && instance.tree.host.request.isNavigating) return undefined;
  instance.hasWorkBelow = false;
  let waiting: Promise<void>[] | undefined;
  for (const child of instance.embedded) {
    const pending = renderSubtree(child);
    if (!pending) continue;
    waiting ??= [];
    waiting.push(pending);
  }
  return waiting && Promise.all(waiting).then(() => undefined);
}

/** Runs what precedes a render: the constructor, `onInit` and `onBeforeUpdate`. */
function prepare(instance: Instance): MaybePromise {
  const { type, tree, generation, abandonedHook } = instance;
  if (abandonedHook) {
    instance.abandonedHook = undefined;
    return abandonedHook.then(() => (instance.generation === generation ? prepare(instance) : undefined));
  }
  if (instance.failure?.isShown) clearFailure(instance);
  // A component is a proxy, and a write to it costs many reads.
  if (instance.component && instance.component.props !== instance.props) {
    (instance.component as { props: object }).props = instance.props;
    instance.expose(Object.values(instance.props));
  }
  if (instance.failure) return undefined;
  if (!instance.component && isComponentClass(type)) {
    instance.expose(Object.values(instance.props));
    if (instance.isResumed) tree.host.restoreFields?.(instance);
    instance.component = runTracked(instance, false, () =>
      construct(type, instance),
    ) as Instance["component"];
    restoreFailure(instance);
  }
  if (!instance.component) {
    if (!instance.isInitialised) refuseForeignClass(type);
    instance.isInitialised = true;
    return undefined;
  }
  return andThen(instance.isInitialised ? undefined : tree.runHook(instance, "onInit"), () => {
    if (instance.generation !== generation) return undefined;
    // A redirect in onInit is a guard. If the redirects lead back to this instance, it must be asked again.
    if (!instance.isInitialised && tree.host.request.isRedirectedBy(instance)) return tree.undoInit(instance);
    instance.isInitialised = true;
    return andThen(tree.runHook(instance, "onBeforeUpdate"), () => undefined);
  });
}

function render(instance: Instance): MaybePromise {
  const { tree, component, failure, generation } = instance;
  // The session may have ended while a hook was running.
  if (instance.isUnmounted) return undefined;
  if (tree.host.request.isNavigating) {
    // The render is skipped after a redirect, since it may need data that onInit found missing.
    instance.invalidate();
    return undefined;
  }
  if (component) tree.host.state.adoptFor(instance);
  instance.needsRender = false;
  // An error boundary keeps the dependencies of the failed render, and so retries when one of them changes.
  if (failure) failure.isShown = true;
  else RenderDependency.startRereading(instance);
  const output = runTracked(instance, true, () => {
    startFilling(instance.filled);
    try {
      if (!component) return (instance.type as FunctionComponent)(instance.props, instance.context);
      return failure ? component.renderError?.(failure.error) : component.render();
    } finally {
      instance.filled = endFilling();
      RenderDependency.endRereading();
    }
  });
  return andThen(output, (child) =>
    instance.generation === generation ? storeRender(instance, child) : undefined,
  );
}

function storeRender(instance: Instance, child: Child): undefined {
  const { tree } = instance;
  const content = normalizeChild(child);
  if (instance.rekey) {
    instance.rekey(content);
    instance.rekey = undefined;
  }
  const tagsAround = tree.host.isDevelopment ? checkNesting(content, instance.tagsAround ?? []) : undefined;
  // A reused template is on the tape already, so a row that has not changed leaves nothing to diff.
  const isUnchanged = content instanceof VTemplate && content === instance.tape[0] && !instance.isStale;
  if (!isUnchanged) reconcile(instance, content);
  if (tagsAround) {
    for (const [index, embedded] of instance.embedded.entries()) embedded.tagsAround = tagsAround[index];
    rememberProps(instance);
  }
  RenderDependency.dropOldReads(instance);
  if (instance.component?.onAfterUpdate) tree.noteUpdated(instance);
  if (isUnchanged) return;
  instance.next = content;
  for (let above: Instance | undefined = instance; above; above = above.parent) above.isStale = true;
}

/** Gives each component in a render its instance: the one of the same type at the same place, or a new one. */
export function reconcile(parent: Instance, content: VChild): void {
  const placed = componentsIn(content);
  const old = parent.children();

  // Most renders name the same components in the same order, and need no index.
  let inOrder = 0;
  for (; inOrder < placed.length && inOrder < old.length && isFor(old[inOrder], placed[inOrder]); inOrder++)
    updateProps(old[inOrder], placed[inOrder].node.props);
  if (inOrder === placed.length && inOrder === old.length && !parent.dropped) return;

  parent.forgetFingerprints();
  const unmatched = new Set(old.slice(inOrder));
  const byPlace = new Map<string, Instance[]>();
  for (const child of unmatched) {
    const { place } = child;
    byPlace.set(place, [...(byPlace.get(place) ?? []), child]);
  }

  parent.embedded = placed.map((component, index) => {
    if (index < inOrder) return old[index];
    const { key, type, props } = component.node;
    const child = byPlace
      .get(placeOf(component, key))
      ?.find((candidate) => candidate.type === type && !candidate.isUnmounted);
    if (!child) return new Instance(parent.tree, parent, component);
    unmatched.delete(child);
    updateProps(child, props);
    return child;
  });
  // Removed children stay mounted until the patch is built, since a failed render may still be rolled back.
  parent.dropped = unmatched.size > 0 ? [...unmatched] : undefined;
  if (parent.dropped) parent.tree.noteDropped(parent);
}

function isFor(instance: Instance, { node, scope, index }: PlacedComponent): boolean {
  return (
    instance.type === node.type &&
    !instance.isUnmounted &&
    instance.key === node.key &&
    (node.key !== undefined || instance.index === index) &&
    instance.scope === scope
  );
}

function updateProps(instance: Instance, props: object): void {
  if (canSkipRender(instance, props)) return;
  instance.props = props;
  instance.needsRender = true;
  if (instance.fingerprints && instance.key === undefined) instance.forgetFingerprints();
}
