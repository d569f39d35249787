import { RenderDependency, runTracked } from "../state/tracking.js";
import { andThen, type MaybePromise } from "../util/async.js";
import { componentsIn, type PlacedComponent, placeOf } from "../view/components-in.js";
import { toContent } from "../view/element.js";
import { checkNesting } from "../view/nesting.js";
import type { Child, Content } from "../view/nodes.js";
import { clearFailure, restoreFailure } from "./boundary.js";
import { construct, type FunctionComponent, isComponentClass, refuseForeignClass } from "./component.js";
import { Instance } from "./instance.js";
import { canSkipRender, rememberProps } from "./memo.js";

/** Far above any real page, and far below what would overflow the stack. */
const MAX_DEPTH = 500;

/** Renders what needs it in this subtree. Errors go to a boundary or to the tree, and are not thrown. */
export function renderSubtree(instance: Instance): MaybePromise {
  if (!instance.needsRender) return instance.hasWorkBelow ? renderChildren(instance) : undefined;
  if (instance.depth > MAX_DEPTH) {
    instance.tree.failTooDeep(instance);
    return undefined;
  }
  let progress: MaybePromise;
  try {
    progress = andThen(prepare(instance), () => render(instance));
  } catch (error) {
    return fail(instance, error);
  }
  if (!progress) return renderChildren(instance);
  return progress.then(
    () => renderChildren(instance),
    (error) => fail(instance, error),
  );
}

function fail(instance: Instance, error: unknown): MaybePromise {
  instance.needsRender = false;
  instance.tree.failRender(instance, error);
  return instance.needsRender ? undefined : renderChildren(instance);
}

/** Siblings that await do so side by side. */
function renderChildren(instance: Instance): MaybePromise {
  // It put off its own render, and so its children wait too.
  if (instance.needsRender && instance.tree.host.request.isLeaving) return undefined;
  instance.hasWorkBelow = false;
  let waiting: Promise<void>[] | undefined;
  for (const child of instance.embedded) {
    const progress = renderSubtree(child);
    if (!progress) continue;
    waiting ??= [];
    waiting.push(progress);
  }
  return waiting && Promise.all(waiting).then(() => undefined);
}

/** Everything before the render itself: the constructor, `onInit` and `onBeforeUpdate`. */
function prepare(instance: Instance): MaybePromise {
  const { type, tree } = instance;
  if (instance.failure?.isShown) clearFailure(instance);
  if (instance.component) (instance.component as { props: object }).props = instance.props;
  if (instance.failure) return undefined;
  if (!instance.component && isComponentClass(type)) {
    if (instance.isResumed) tree.host.restoreFields?.(instance.id, type);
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
    instance.isInitialised = true;
    return andThen(tree.runHook(instance, "onBeforeUpdate"), () => undefined);
  });
}

function render(instance: Instance): MaybePromise {
  const { tree, component, failure } = instance;
  if (tree.host.request.isLeaving) {
    // An onInit that redirects guards its render, which may rely on what is missing.
    instance.invalidate();
    return undefined;
  }
  instance.needsRender = false;
  // A boundary keeps the reads of the failed render, and so tries again when one of them changes.
  if (failure) failure.isShown = true;
  else RenderDependency.forgetReads(instance);
  const output = runTracked(instance, true, () => {
    if (!component) return (instance.type as FunctionComponent)(instance.props, instance.context);
    return failure ? component.renderError?.(failure.error) : component.render();
  });
  return andThen(output, (child) => accept(instance, child));
}

function accept(instance: Instance, child: Child): undefined {
  const { tree } = instance;
  const content = toContent(child);
  const tagsAround = tree.host.isDevelopment ? checkNesting(content, instance.tagsAround ?? []) : undefined;
  reconcile(instance, content);
  if (tagsAround) {
    for (const [index, embedded] of instance.embedded.entries()) embedded.tagsAround = tagsAround[index];
    rememberProps(instance);
  }
  instance.next = content;
  for (let above: Instance | undefined = instance; above; above = above.parent) above.isStale = true;
  if (instance.component?.onAfterUpdate) tree.noteUpdated(instance);
}

/** Gives each component in a render its instance: the one of the same type at the same place, or a new one. */
export function reconcile(parent: Instance, content: Content): void {
  const placed = componentsIn(content);
  const old = parent.children();

  // Most renders name the same components in the same order, and need no index.
  let inOrder = 0;
  for (; inOrder < placed.length && inOrder < old.length && isFor(old[inOrder], placed[inOrder]); inOrder++)
    giveProps(old[inOrder], placed[inOrder].node.props);
  if (inOrder === placed.length && inOrder === old.length && !parent.dropped) return;

  const unmatched = new Set(old.slice(inOrder));
  const byPlace = new Map<string, Instance[]>();
  for (const child of unmatched) {
    const { place } = child;
    byPlace.set(place, [...(byPlace.get(place) ?? []), child]);
  }

  parent.embedded = placed.map((component, index) => {
    if (index < inOrder) return old[index];
    const { key, type, props } = component.node;
    const child = byPlace.get(placeOf(component, key))?.find((candidate) => candidate.type === type);
    if (!child) return new Instance(parent.tree, parent, component);
    unmatched.delete(child);
    giveProps(child, props);
    return child;
  });
  // They live until the patch is made: a render that fails may yet be taken back.
  parent.dropped = unmatched.size > 0 ? [...unmatched] : undefined;
  if (parent.dropped) parent.tree.noteDropped(parent);
}

function isFor(instance: Instance, { node, scope, index }: PlacedComponent): boolean {
  return (
    instance.type === node.type &&
    instance.key === node.key &&
    (node.key !== undefined || instance.index === index) &&
    instance.scope === scope
  );
}

function giveProps(instance: Instance, props: object): void {
  if (canSkipRender(instance, props)) return;
  instance.props = props;
  instance.needsRender = true;
}
