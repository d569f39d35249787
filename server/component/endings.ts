import type { Instance } from "./instance.js";

/** Ends the components that have left a page: each one's hooks, its tasks and its children, in order. */
export class Endings {
  #running: Set<Promise<void>> | undefined;

  /** Nothing if no component is ending. */
  get all(): Promise<unknown> | undefined {
    return this.#running?.size ? Promise.all(this.#running) : undefined;
  }

  start(instance: Instance): void {
    const ending: Promise<void> = end(instance).then(() => void this.#running?.delete(ending));
    this.#running ??= new Set();
    this.#running.add(ending);
  }
}

async function end(instance: Instance): Promise<void> {
  const { component, tree } = instance;
  if (component?.onBeforeDestroy) await tree.tryHook(instance, "onBeforeDestroy");
  tree.tasks.abort(instance);
  await Promise.all(instance.children().map(end));
  await tree.tasks.ended(({ owner }) => owner === instance);
  if (component?.onAfterDestroy) await tree.tryHook(instance, "onAfterDestroy");
  // Either hook may have changed shared state in place.
  if (component?.onBeforeDestroy || component?.onAfterDestroy) tree.host.requestFlush();
}
