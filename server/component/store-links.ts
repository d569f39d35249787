import { once } from "node:events";
import { currentTracking } from "../state/tracking.js";
import type { StoreNamespace } from "../store/namespace.js";
import type { Presence, Seat } from "../store/presence.js";
import { isThenable } from "../util/async.js";
import type { Instance } from "./instance.js";

function refuseDuringRender({ name }: Instance, method: string): void {
  if (!currentTracking()?.isRender) return;
  throw new Error(
    `${name} calls context.${method}() in a render, which would add one each time. Use onInit.`,
  );
}

export function watchStore(
  instance: Instance,
  store: Pick<StoreNamespace<object>, "on">,
  paths: string | readonly string[],
  listener: (...values: unknown[]) => unknown,
): () => void {
  refuseDuringRender(instance, "watch");
  if (typeof store?.on !== "function" || typeof listener !== "function") {
    throw new TypeError(
      `${instance.name} calls context.watch() wrongly. Write watch(store, path, listener).`,
    );
  }
  if (instance.isUnmounted) return () => {};
  const { tree } = instance;
  const fail = (error: unknown): void => tree.fail(instance, error, "handler");
  // The listener may have changed state in place.
  const flush = (): void => tree.host.requestFlush();
  const off = store.on(paths, (...values: unknown[]) => {
    if (instance.isUnmounted) return;
    try {
      const result = listener(...values);
      if (isThenable(result)) Promise.resolve(result).catch(fail).then(flush);
    } catch (error) {
      fail(error);
    }
    flush();
  });
  // As a task, it is aborted when the component goes, and when its onInit fails.
  const controller = new AbortController();
  controller.signal.addEventListener("abort", off);
  tree.tasks.follow(instance, "worker", controller, once(controller.signal, "abort").then(off));
  return () => controller.abort();
}

export function joinTopic<Data>(
  instance: Instance,
  presence: Presence<Data>,
  id: string,
  data: Data,
): Seat<Data> {
  refuseDuringRender(instance, "join");
  if (typeof presence?.join !== "function") {
    throw new TypeError(
      `${instance.name} calls context.join() wrongly. Write join(store.presence(topic), id, data).`,
    );
  }
  let latest = data;
  let seat: Seat<Data> | undefined;
  const left = new AbortController();
  // A worker, so that a request that never becomes a live page, such as a crawler's, is not counted.
  instance.tree.tasks.add(instance, "worker", async (signal) => {
    if (left.signal.aborted) return;
    seat = presence.join(id, latest);
    if (!left.signal.aborted) await Promise.race([once(signal, "abort"), once(left.signal, "abort")]);
    seat.leave();
  });
  return {
    update(given: Data): void {
      seat?.update(given);
      latest = given;
    },
    leave(): void {
      left.abort();
      seat?.leave();
    },
  };
}
