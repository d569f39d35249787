import type { SortKeys } from "../../shared/elements.js";
import { UsageError } from "../util/errors.js";
import { isVNode, type VChild, VGroup } from "./nodes.js";

/** Returns the attribute that tells the runtime which children of a list with `onsort` are its rows. */
export function sortKeysOf(tag: string, children: readonly VChild[]): string {
  if (tag === "table") throw new UsageError("<table> cannot have onsort. Put it on a <tbody>.");
  const keys: SortKeys = [0];
  let hasEnded = false;
  const visit = (child: VChild, isInList: boolean): void => {
    if (!isVNode(child)) return;
    if (child.key !== undefined) {
      if (hasEnded) throw new UsageError(`<${tag}> has onsort, so nothing may stand between its keyed rows.`);
      keys.push(child.key);
    } else if (child instanceof VGroup) for (const item of child.children) visit(item, child.head.isList);
    else if (isInList) throw new UsageError(`<${tag}> has onsort, so each of its rows needs a key.`);
    else if (keys.length === 1) keys[0]++;
    else hasEnded = true;
  };
  for (const child of children) visit(child, false);
  return JSON.stringify(keys);
}
