import { once } from "node:events";
import type { Instance } from "../component/instance.js";
import type { UploadModel } from "./upload-model.js";
import type { UploadHost } from "./upload-service.js";

const fieldsOfPage = new WeakMap<object, Set<UploadModel>>();

/** The page knows the field for as long as its component lives. */
export function addToPage(instance: Instance, model: UploadModel): void {
  const { host, tasks } = instance.tree;
  const fields = fieldsOfPage.get(host) ?? new Set();
  fieldsOfPage.set(host, fields.add(model));

  const ending = new AbortController();
  const cleanUp = async (): Promise<void> => {
    await once(ending.signal, "abort");
    fields.delete(model);
    // When a whole session ends, its page may still go on from the token, and needs its files.
    if (!instance.isUnmounted || instance.tree.root.isUnmounted) return;
    await tasks.ended(({ owner, kind }) => owner === instance && kind !== "worker");
    await model.discardFiles();
  };
  tasks.follow(instance, "worker", ending, cleanUp());
}

/** The field whose input the page shows under that name, unless it is disabled. */
export function findUploadField(page: UploadHost, name: string): UploadModel | undefined {
  return [...(fieldsOfPage.get(page) ?? [])].find(
    ({ state, inputs }) => state.id === name && inputs.items().some(({ isDisabled }) => !isDisabled),
  );
}
