import type { Instance } from "./instance.js";

/** Tracks the components that a render waits for, so that a newer navigation can abandon them. */
export class AsyncRenders {
  readonly #waiting = new Map<Instance, { work: Promise<void>; stop(): void }>();

  /** Resolves to true when the work is done, and to false as soon as it is abandoned. */
  wait(instance: Instance, work: Promise<void>): Promise<boolean> {
    return new Promise((resolve, reject) => {
      const { generation, tree, name } = instance;
      this.#waiting.set(instance, { work, stop: () => resolve(false) });
      const isCurrent = (): boolean => instance.generation === generation && this.#waiting.delete(instance);
      work.then(
        () => resolve(isCurrent()),
        (error) =>
          isCurrent() ? reject(error) : tree.host.log(error, { source: "render", component: name }),
      );
    });
  }

  /** Stops waiting. The abandoned code runs on, but its output is never used. */
  abandon(): void {
    for (const [instance, { work, stop }] of this.#waiting) {
      instance.generation++;
      // A component needs its render until its hooks have ended.
      if (instance.needsRender) instance.abandonedHook = work.catch(() => {});
      if (instance.isInitialised || !instance.parent) instance.invalidate();
      else {
        // Its onInit may be a guard whose redirect is now ignored. If the next page has it too, it starts afresh.
        instance.detach();
        instance.parent.invalidate();
      }
      stop();
    }
    this.#waiting.clear();
  }
}
