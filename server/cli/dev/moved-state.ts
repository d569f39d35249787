/**
 * State belongs to a component's place, and an edit as small as a new heading changes the places below it.
 * So a process that stops takes a snapshot of each component tree, and the next gives the state to the same components.
 */

import { createHash } from "node:crypto";
import { failureKey } from "../../component/boundary.js";
import type { Instance } from "../../component/instance.js";
import type { Renderer } from "../../session/renderer.js";
import { COMPONENT_PREFIX } from "../../state/page-state.js";
import { keysIn } from "../../view/places.js";

interface TreeSnapshot {
  id: string;
  /** The component's name and keys, which stay the same when it moves. */
  identity: string;
  children: TreeSnapshot[];
}

/** Maps a hash of each page's state to its snapshot, oldest first. */
export type TreeSnapshots = Record<string, TreeSnapshot>;

type StateEntries = [key: string, text: string][];

const MAX_SNAPSHOTS = 100;

const identityOf = ({ name, place }: Instance): string => JSON.stringify([name, ...keysIn(place)]);

const snapshotOf = (instance: Instance): TreeSnapshot => ({
  id: instance.id,
  identity: identityOf(instance),
  children: instance.embedded.map(snapshotOf),
});

const withDescendants = (snapshot: TreeSnapshot): TreeSnapshot[] => [
  snapshot,
  ...snapshot.children.flatMap(withDescendants),
];

const fieldsOf = ({ state }: Renderer): StateEntries =>
  Object.entries(state.encoded()).filter(([key]) => key.startsWith(COMPONENT_PREFIX));

const hashOf = (fields: StateEntries): string =>
  createHash("sha1").update(fields.map(String).sort().join()).digest("base64url");

export class MovedState {
  /** The next process inherits these. */
  readonly snapshots: TreeSnapshots;
  readonly #moves = new WeakMap<Renderer, Move | undefined>();

  constructor(readonly inherited: TreeSnapshots) {
    this.snapshots = { ...inherited };
  }

  note(renderer: Renderer): void {
    const hash = hashOf(fieldsOf(renderer));
    delete this.snapshots[hash];
    this.snapshots[hash] = snapshotOf(renderer.tree.root);
    for (const old of Object.keys(this.snapshots).slice(0, -MAX_SNAPSHOTS)) delete this.snapshots[old];
  }

  restore(renderer: Renderer, id: string): void {
    if (!this.#moves.has(renderer)) {
      const fields = fieldsOf(renderer);
      const snapshot = this.inherited[hashOf(fields)];
      this.#moves.set(renderer, snapshot && new Move(renderer, snapshot, fields));
    }
    this.#moves.get(renderer)?.restore(id);
  }
}

/** Pairs the components of a page that is being rebuilt with those that it had. */
class Move {
  readonly #all: TreeSnapshot[];
  readonly #former = new Map<Instance, TreeSnapshot | undefined>();

  constructor(
    readonly renderer: Renderer,
    snapshot: TreeSnapshot,
    readonly fields: StateEntries,
  ) {
    this.#all = withDescendants(snapshot);
    this.#former.set(renderer.tree.root, snapshot);
  }

  restore(id: string): void {
    const { state, tree } = this.renderer;
    const instance = find(tree.root, id);
    const former = instance && this.#formerOf(instance);
    if (!former) return;
    const prefix = COMPONENT_PREFIX + former.id;
    const moved = this.fields
      .filter(([key]) => key.startsWith(prefix))
      .map(([key, text]) => [COMPONENT_PREFIX + id + key.slice(prefix.length), text]);
    state.restore(Object.fromEntries(moved));
    // The edit may be the fix, so an error boundary tries again.
    state.peek(failureKey(instance))?.load(undefined);
  }

  #formerOf(instance: Instance): TreeSnapshot | undefined {
    if (!this.#former.has(instance)) this.#pairChildren(instance.parent as Instance);
    return this.#former.get(instance);
  }

  #pairChildren(parent: Instance): void {
    const before = groupBy(this.#formerOf(parent)?.children ?? [], ({ identity }) => identity);
    for (const [identity, alike] of groupBy(parent.embedded, identityOf)) {
      // If its parent had no such child, the component has moved from another part of the page.
      const candidates =
        before.get(identity) ?? this.#all.filter((snapshot) => snapshot.identity === identity);
      const isClear = candidates.length === alike.length;
      for (const [index, child] of alike.entries())
        this.#former.set(child, isClear ? candidates[index] : candidates.find(({ id }) => id === child.id));
    }
  }
}

function groupBy<Item>(items: readonly Item[], keyOf: (item: Item) => string): Map<string, Item[]> {
  const groups = new Map<string, Item[]>();
  for (const item of items) groups.set(keyOf(item), [...(groups.get(keyOf(item)) ?? []), item]);
  return groups;
}

function find(instance: Instance, id: string): Instance | undefined {
  if (instance.id === id) return instance;
  for (const child of instance.embedded) {
    const found = find(child, id);
    if (found) return found;
  }
  return undefined;
}
