import { decodeValue, encodeValue } from "../state/values.js";
import { anchor, retarget } from "../store/anchors.js";
import { containersIn, copyData, isSameRow } from "../store/data.js";
import { ContainerMeta } from "../store/metadata.js";
import { apply, differences, type StoreOperation } from "../store/operations.js";
import type { StoreTree, Write } from "../store/tree.js";
import { RowMatcher } from "./row-matcher.js";

/**
 * Applies an unconfirmed write again after other nodes' changes, and returns the writes that it has become.
 * An operation that has lost its target goes into `dropped`.
 */
export function reapply(tree: StoreTree, write: Write, dropped: StoreOperation[]): Write[] {
  const { root, notifier, label } = tree;
  if (!write.anchor) {
    write.undo = apply(root, write.operation, notifier);
    return [write];
  }
  const { operations, isDropped } = movesRemovedRow(write)
    ? { operations: [], isDropped: true }
    : retarget(write.operation, write.anchor);
  if (isDropped) dropped.push(write.operation);
  return operations.map((operation, rank) => {
    const newAnchor = anchor(root, operation, true);
    const undo = apply(root, operation, notifier);
    // Of the operations that a splice becomes, the last one inserts its items.
    const moves = rank === operations.length - 1 ? write.moves : undefined;
    if (moves) refreshCopies(tree, moves);
    const text = encodeValue(operation, label);
    return { operation, text, undo, anchor: newAnchor, moves, objects: containersIn(operation) };
  });
}

/** Both halves of a swap are dropped if either row is gone. One half alone would overwrite the other row. */
function movesRemovedRow({ operation, moves }: Write): boolean {
  if (operation[0] !== "set" || typeof operation[2] !== "number") return false;
  const original = moves?.get(operation[3] as object);
  return original !== undefined && lastReplacementOf(original).top.removal !== undefined;
}

function lastReplacementOf(meta: ContainerMeta): ContainerMeta {
  let last = meta;
  while (last.replacement) last = last.replacement;
  return last;
}

/** A row that moves is copied. The copy must not undo what other nodes have written to the row since. */
function refreshCopies(tree: StoreTree, moves: ReadonlyMap<object, ContainerMeta>): void {
  const matcher = new RowMatcher(tree);
  for (const [data, original] of moves) {
    const copy = ContainerMeta.of(data);
    if (!copy?.isInStore) continue;
    const source = lastReplacementOf(original);
    source.successor = copy;
    for (const operation of [...differences(copy.data, source.data, copy.path, isSameRow)])
      matcher.apply(copyData(operation, [], tree));
  }
  matcher.match();
}

/** Rebuilds a confirmed write that Redis has lost. Later writes have changed its objects, so it gets new ones. */
export function revive({ text, anchor, objects = [] }: Write, root: ContainerMeta): Write {
  const operation = decodeValue(text) as StoreOperation;
  const newObjects = containersIn(operation);
  for (const [rank, object] of objects.entries()) {
    const old = ContainerMeta.of(object);
    if (!old) continue;
    const revived = new ContainerMeta(newObjects[rank], root);
    // A later write may have moved the object, and that write is repeated too.
    if (!old.replacement) revived.successor = old.successor;
    old.replaceWith(revived, true);
  }
  return { operation, text, undo: undefined, anchor, objects: newObjects };
}
