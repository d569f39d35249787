import { type Cell, COMPONENT_PREFIX } from "../state/page-state.js";
import { RenderDependency, type Subscriber } from "../state/tracking.js";
import { type PlacedComponent, type Placement, placeOf } from "../view/components-in.js";
import { hash } from "../view/hash.js";
import type { ComponentIdentity } from "../view/nodes.js";
import { View } from "../view/tape.js";
import type { Component } from "./component.js";
import { Context } from "./context.js";
import { identityOf } from "./identity.js";
import { isMemo } from "./memo.js";
import type { Tree } from "./tree.js";

/** An error that a boundary holds. */
export interface Failure {
  error: Error;
  isShown: boolean;
  /** Says in the token that the boundary has failed, when a rebuild would not fail again by itself. */
  mark?: Cell;
}

const NO_CELLS: readonly Cell[] = [];

/** One component at one place of a page. */
export class Instance extends View implements Subscriber, Placement {
  readonly type: ComponentIdentity;
  props: object;
  readonly scope: string;
  readonly index: number;
  /** How many components are above it. */
  readonly depth: number;
  readonly isMemo: boolean;
  declare embedded: readonly Instance[];
  /** Children that its latest render lacks, but that the page still shows. */
  dropped: Instance[] | undefined;

  readonly context: Context = new Context(this);
  /** True if it was there when the page was rebuilt from its token. */
  readonly isResumed: boolean;
  readonly #commitsBefore: number;
  component: Component | undefined;
  isInitialised = false;
  isUnmounted = false;
  needsRender = true;
  /** True while one of its descendants needs a render. */
  hasWorkBelow = false;
  failure: Failure | undefined;

  sources: RenderDependency[] | undefined;
  subscriptions: Set<Cell> | undefined;
  contextCells: Map<string, Cell> | undefined;
  services: Map<unknown, unknown> | undefined;
  /** In development: the tags around it, outermost first. */
  tagsAround: readonly string[] | undefined;
  #held: readonly Cell[] = NO_CELLS;

  constructor(
    readonly tree: Tree,
    readonly parent: Instance | undefined,
    placed: PlacedComponent,
  ) {
    const { key, type, props } = placed.node;
    super(hash(parent?.id ?? "", parent ? placeOf(placed, key) : "", identityOf(type)), key);
    this.type = type;
    this.props = props;
    this.scope = placed.scope;
    this.index = placed.index;
    this.depth = parent ? parent.depth + 1 : 0;
    this.isMemo = isMemo(type);
    this.isResumed = tree.isResuming;
    this.#commitsBefore = tree.commits;
  }

  /** The way to it in its parent's render. */
  get place(): string {
    return this.parent ? placeOf(this, this.key) : "";
  }

  get name(): string {
    return this.type.name || "An unnamed component";
  }

  /** Whether the page has shown it with state of its own, which goes when it goes. */
  get hasShownOwnState(): boolean {
    const ownPrefix = COMPONENT_PREFIX + this.id;
    return this.#commitsBefore < this.tree.commits && this.#held.some(({ key }) => key.startsWith(ownPrefix));
  }

  invalidate(): void {
    if (this.isUnmounted) return;
    this.needsRender = true;
    for (let above = this.parent; above; above = above.parent) above.hasWorkBelow = true;
    this.tree.noteInvalidation();
  }

  /** Keeps a cell in the state for as long as this instance lives. */
  hold(cell: Cell): Cell {
    if (this.isUnmounted || this.holds(cell)) return cell;
    this.#held = this.#held.concat(cell);
    cell.holders++;
    return cell;
  }

  holds(cell: Cell): boolean {
    return this.#held.includes(cell);
  }

  release(cell: Cell): void {
    if (!this.holds(cell)) return;
    this.#held = this.#held.filter((other) => other !== cell);
    this.tree.host.state.release(cell);
  }

  /** Takes it and its descendants out of the page's state. Their hooks and tasks end later. */
  detach(): void {
    this.isUnmounted = true;
    RenderDependency.forgetReads(this);
    this.context.unsubscribeAll();
    for (const cell of this.#held) this.tree.host.state.release(cell);
    this.#held = NO_CELLS;
    for (const child of this.children()) child.detach();
  }

  children(): readonly Instance[] {
    return this.dropped ? [...this.embedded, ...this.dropped] : this.embedded;
  }
}
