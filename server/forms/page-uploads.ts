import { once } from "node:events";
import type { Instance } from "../component/instance.js";
import type { UploadModel } from "./upload-model.js";
import type { UploadHost } from "./upload-service.js";

const fieldsOfPage = new WeakMap<object, Set<UploadModel>>();

/** Registers the field with its page until the component unmounts. */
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

/** Returns the upload field whose input is rendered under that name, unless it is disabled. */
export function findUploadField(page: UploadHost, name: string): UploadModel | undefined {
  return [...(fieldsOfPage.get(page) ?? [])].find(
    ({ state, inputs }) => state.id === name && inputs.items().some(({ isDisabled }) => !isDisabled),
  );
}
