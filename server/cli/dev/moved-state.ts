/**
 * State belongs to a component's place, and an edit as small as a new heading changes the places below it.
 * So a process that stops notes what its pages were made of, and the next gives the state to the same components.
 */

import { createHash } from "node:crypto";
import { markKey } from "../../component/boundary.js";
import type { Instance } from "../../component/instance.js";
import type { Renderer } from "../../session/renderer.js";
import { COMPONENT_PREFIX } from "../../state/page-state.js";
import { keysIn } from "./places.js";

interface Outline {
  id: string;
  /** Its name and keys, which outlast a move. */
  sign: string;
  children: Outline[];
}

/** By a hash of the page's state, oldest first. */
export type Outlines = Record<string, Outline>;

type Fields = [key: string, text: string][];

const MAX_OUTLINES = 100;

const signOf = ({ name, place }: Instance): string => JSON.stringify([name, ...keysIn(place)]);

const outlineOf = (instance: Instance): Outline => ({
  id: instance.id,
  sign: signOf(instance),
  children: instance.embedded.map(outlineOf),
});

const withDescendants = (outline: Outline): Outline[] => [
  outline,
  ...outline.children.flatMap(withDescendants),
];

const fieldsOf = ({ state }: Renderer): Fields =>
  Object.entries(state.encoded()).filter(([key]) => key.startsWith(COMPONENT_PREFIX));

const hashOf = (fields: Fields): string =>
  createHash("sha1").update(fields.map(String).sort().join()).digest("base64url");

export class MovedState {
  /** For the next process. */
  readonly outlines: Outlines;
  readonly #moves = new WeakMap<Renderer, Move | undefined>();

  constructor(readonly inherited: Outlines) {
    this.outlines = { ...inherited };
  }

  note(renderer: Renderer): void {
    const hash = hashOf(fieldsOf(renderer));
    delete this.outlines[hash];
    this.outlines[hash] = outlineOf(renderer.tree.root);
    for (const old of Object.keys(this.outlines).slice(0, -MAX_OUTLINES)) delete this.outlines[old];
  }

  restore(renderer: Renderer, id: string): void {
    if (!this.#moves.has(renderer)) {
      const fields = fieldsOf(renderer);
      const outline = this.inherited[hashOf(fields)];
      this.#moves.set(renderer, outline && new Move(renderer, outline, fields));
    }
    this.#moves.get(renderer)?.restore(id);
  }
}

/** Pairs the components of a page that is being rebuilt with those that it had. */
class Move {
  readonly #all: Outline[];
  readonly #former = new Map<Instance, Outline | undefined>();

  constructor(
    readonly renderer: Renderer,
    outline: Outline,
    readonly fields: Fields,
  ) {
    this.#all = withDescendants(outline);
    this.#former.set(renderer.tree.root, outline);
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
    state.peek(markKey(instance))?.load(undefined);
  }

  #formerOf(instance: Instance): Outline | undefined {
    if (!this.#former.has(instance)) this.#pairChildren(instance.parent as Instance);
    return this.#former.get(instance);
  }

  #pairChildren(parent: Instance): void {
    const before = groupBy(this.#formerOf(parent)?.children ?? [], ({ sign }) => sign);
    for (const [sign, alike] of groupBy(parent.embedded, signOf)) {
      // Where its parent had none, it has come from another part of the page.
      const candidates = before.get(sign) ?? this.#all.filter((outline) => outline.sign === sign);
      const isClear = candidates.length === alike.length;
      for (const [index, child] of alike.entries())
        this.#former.set(child, isClear ? candidates[index] : candidates.find(({ id }) => id === child.id));
    }
  }
}

function groupBy<Item>(items: readonly Item[], signOfItem: (item: Item) => string): Map<string, Item[]> {
  const groups = new Map<string, Item[]>();
  for (const item of items) groups.set(signOfItem(item), [...(groups.get(signOfItem(item)) ?? []), item]);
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
