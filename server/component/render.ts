import { during, Source } from "../state/tracking.js";
import { toContent } from "../view/children.js";
import { checkNesting } from "../view/nesting.js";
import type { Child } from "../view/nodes.js";
import { clearFailure, restoreFailure } from "./boundary.js";
import { type FunctionComponent, isComponentClass, refuseForeignClass } from "./component.js";
import { construct } from "./construction.js";
import type { Instance } from "./instance.js";
import { rememberProps } from "./memo.js";
import { andThen, type Progress } from "./progress.js";
import { reconcile } from "./reconcile.js";

/** Far above any real page, and far below what would overflow the stack. */
const DEEPEST = 500;

/** Renders what needs it in this subtree. Errors go to a boundary or to the tree, and are not thrown. */
export function renderSubtree(instance: Instance): Progress {
  if (!instance.needsRender) return instance.hasWorkBelow ? renderChildren(instance) : undefined;
  if (instance.depth > DEEPEST) {
    instance.tree.failTooDeep(instance);
    return undefined;
  }
  let progress: Progress;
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

function fail(instance: Instance, error: unknown): Progress {
  instance.needsRender = false;
  instance.tree.failRender(instance, error);
  return instance.needsRender ? undefined : renderChildren(instance);
}

/** Siblings that await do so side by side. */
function renderChildren(instance: Instance): Progress {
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
function prepare(instance: Instance): Progress {
  const { type, tree } = instance;
  if (instance.failure?.isShown) clearFailure(instance);
  if (instance.component) (instance.component as { props: object }).props = instance.props;
  if (instance.failure) return undefined;
  if (!instance.component && isComponentClass(type)) {
    if (instance.isResumed) tree.host.restoreFields?.(instance.id, type);
    instance.component = during(instance, false, () => construct(type, instance)) as Instance["component"];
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

function render(instance: Instance): Progress {
  const { tree, component, failure } = instance;
  if (tree.host.request.isLeaving) {
    // An onInit that redirects guards its render, which may rely on what is missing.
    instance.invalidate();
    return undefined;
  }
  instance.needsRender = false;
  // A boundary keeps the reads of the failed render, and so tries again when one of them changes.
  if (failure) failure.isShown = true;
  else Source.forgetReads(instance);
  const output = during(instance, true, () => {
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
