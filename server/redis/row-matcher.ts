import { encodeValue } from "../state/values.js";
import { type Container, groupBy, idOf, isContainer, isList, memberOf } from "../store/data.js";
import { ContainerMeta } from "../store/metadata.js";
import { apply, containerAt, type StoreOperation } from "../store/operations.js";
import type { PathKey } from "../store/paths.js";
import type { StoreTree } from "../store/tree.js";

type Member = readonly [key: PathKey, value: Container];

/**
 * Applies operations from the log, and finds the rows that they removed among those that they added. A move
 * travels as a copy, as does each row of `rows = rows.filter(…)`, and this node may hold the original.
 * Two rows match if they are in the same array and have the same id, or if their content is equal.
 */
export class RowMatcher {
  readonly #removed = new Map<ContainerMeta, Member[]>();
  readonly #added = new Set<ContainerMeta>();
  /** The rows that have no match in their own array. They may have moved to another. */
  readonly #strays: Container[] = [];

  constructor(readonly tree: StoreTree) {}

  /** Writing to what this node itself has removed is no error, so `isOwn` leaves no mark on it. */
  apply(operation: StoreOperation, isOwn = false): void {
    const { root, notifier } = this.tree;
    const target = containerAt(root, operation[1]);
    if (!target) return;
    const [removed, added] = membersOf(operation, target.data);
    for (const value of added)
      if (isContainer(value)) this.#added.add(ContainerMeta.of(value) ?? new ContainerMeta(value, root));
    apply(root, operation, notifier, true);
    for (const [key, value] of removed) {
      const meta = ContainerMeta.of(value);
      if (!isContainer(value) || meta?.parent || (meta && this.#added.delete(meta))) continue;
      if (meta && !isOwn) meta.removal = added.length > 0 ? "replaced" : "removed";
      const members = this.#removed.get(target) ?? [];
      members.push([key, value]);
      this.#removed.set(target, members);
    }
  }

  /** Matches the rows of the operations since the last call. */
  match(): void {
    // Without metadata, nothing can hold a container or anything in it.
    if ([...this.#removed.values()].flat().some(([, value]) => ContainerMeta.of(value))) {
      for (const [parent, members] of this.#removed)
        if (parent.isInStore) this.#matchMembers(members, parent, false);
      const rows = [...this.#added].filter((meta) => meta.isInStore && isList(meta.parent?.data));
      this.#matchRows(this.#strays.splice(0), rows, (row) => this.#contentOf(row));
    }
    this.#removed.clear();
    this.#added.clear();
    this.#strays.length = 0;
  }

  #matchMembers(members: readonly Member[], parent: ContainerMeta, isInRow: boolean): void {
    if (isList(parent.data)) {
      const rows = parent.data.flatMap((value, index) =>
        this.#added.has(ContainerMeta.of(value) as ContainerMeta) ? (parent.child(index) ?? []) : [],
      );
      const keyOf = (row: Container): string => idOf(row) ?? this.#contentOf(row);
      this.#matchRows(
        members.map(([, row]) => row),
        rows,
        keyOf,
      );
      return;
    }
    for (const [key, old] of members) {
      const now = parent.child(key);
      if (now && this.#added.has(now) && isList(old) === isList(now.data) && idOf(old) === idOf(now.data))
        this.#pair(old, now, isInRow);
    }
  }

  /** Rows with the same key are paired in order, but only if there are as many as before. */
  #matchRows(
    old: readonly Container[],
    now: readonly ContainerMeta[],
    keyOf: (row: Container) => string,
  ): void {
    const candidates = groupBy(now, ({ data }) => keyOf(data));
    for (const [key, rows] of groupBy(old, keyOf)) {
      const matches = candidates.get(key);
      for (const [rank, row] of rows.entries()) {
        if (matches?.length === rows.length) this.#pair(row, matches[rank], true);
        else this.#strays.push(row);
      }
    }
  }

  #pair(old: Container, now: ContainerMeta, isInRow: boolean): void {
    this.#added.delete(now);
    const meta = ContainerMeta.of(old);
    if (!meta) return;
    const isRow = isInRow || idOf(old) !== undefined;
    const isEqual = this.#contentOf(old) === this.#contentOf(now.data);
    if (isEqual || isRow || isList(old)) meta.replaceWith(now, isEqual);
    for (const key of Object.keys(now.data)) {
      const child = now.child(key);
      if (child) this.#added.add(child);
    }
    // The old container may have been changed before it was replaced. What counts is what it had at first.
    const members = [
      ...(this.#removed.get(meta) ?? []),
      ...Object.entries(old).filter((member): member is [string, Container] => {
        const [, value] = member;
        return isContainer(value) && !this.#added.has(ContainerMeta.of(value) as ContainerMeta);
      }),
    ];
    this.#matchMembers(members, now, isRow);
  }

  #contentOf(container: Container): string {
    return encodeValue(container, this.tree.label);
  }
}

/** Returns the members that an operation takes out of its container, and the values that it puts in. */
function membersOf(operation: StoreOperation, data: Container): [[PathKey, unknown][], readonly unknown[]] {
  switch (operation[0]) {
    case "set":
      return [[[operation[2], memberOf(data, operation[2])]], [operation[3]]];
    case "delete":
      return [[[operation[2], memberOf(data, operation[2])]], []];
    case "push":
      return [[], operation[2]];
    case "splice": {
      const [, , start, count, items] = operation;
      return [isList(data) ? [...data.slice(start, start + count).entries()] : [], items];
    }
    default:
      return [[], []];
  }
}
