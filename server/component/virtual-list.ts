import {
  DEFAULT_VIEW_HEIGHT,
  ELEMENT_FEATURES,
  type HeldRow,
  MAX_VIEW_HEIGHT,
  RANGE_EVENT,
  type RangeRequest,
  type RowWindow,
  SORT_GROUP_ATTRIBUTE,
  type VirtualRange,
  WINDOW_ATTRIBUTE,
} from "../../shared/elements.js";
import { isThenable } from "../util/async.js";
import { UsageError } from "../util/errors.js";
import { COUNT, checkOptions, FUNCTION, type Rule, required } from "../util/options.js";
import { createNode } from "../view/element.js";
import type { IntrinsicTags } from "../view/jsx-attributes.js";
import { type Child, isVNode, VGroup } from "../view/nodes.js";
import { Component } from "./component.js";
import { localState } from "./fields.js";

export type VirtualListProps = Omit<IntrinsicTags["div"], "children"> & {
  /** The number of rows in the whole list. */
  count: number;
  /** The height of every row, in pixels. */
  rowHeight: number;
  /** The height of the scroller, in pixels. Without it, your CSS sets the height. */
  height?: number;
  /** Returns one keyed element for each row, from the index `from` up to but not including `to`. */
  children: (from: number, to: number) => Child | Promise<Child>;
};

const PIXELS: Rule = [
  (value: number) => Number.isFinite(value) && value >= 1,
  "a number of pixels, at least 1",
];
const RULES = {
  count: required(COUNT),
  rowHeight: required(PIXELS),
  height: PIXELS,
  children: required(FUNCTION),
};

const div = (props: Record<string, unknown>): Child => createNode("div", props, undefined, false);

const clamp = (value: number, min: number, max: number): number => Math.max(min, Math.min(value, max));

type Rendered = Child | Promise<Child>;

const withRows = (rows: Rendered, next: (rows: Child) => Rendered): Rendered =>
  isThenable(rows) ? Promise.resolve(rows as Promise<Child>).then(next) : next(rows);

function flatten(rows: Child): Child[] {
  if (rows instanceof VGroup && rows.key === undefined) return rows.children.flatMap(flatten);
  if (rows === null || rows === undefined || typeof rows === "boolean") return [];
  return typeof rows === "object" && Symbol.iterator in rows ? [...rows].flatMap(flatten) : [rows];
}

const positionOf = (rows: Child[], key: unknown): number =>
  rows.findIndex((row) => isVNode(row) && row.key === key);

/** A key from the browser goes into the token. */
const MAX_KEY_LENGTH = 1000;

const isHeldRow = (held: unknown): held is HeldRow =>
  Array.isArray(held) &&
  held.length === 2 &&
  (typeof held[0] === "string" ? held[0].length <= MAX_KEY_LENGTH : Number.isFinite(held[0])) &&
  Number.isInteger(held[1]);

/**
 * A scroller that renders only the rows in and near its view. It takes `onsort` and `data-sort-group`, as any
 * list does. Other props become attributes of the scroller.
 *
 * @example
 * ```tsx
 * import { VirtualList } from "rxxxt";
 *
 * export const Names = ({ names }: { names: string[] }) => (
 *   <VirtualList count={names.length} rowHeight={32} height={480} aria-label="Names">
 *     {(from, to) => names.slice(from, to).map((name) => <div key={name}>{name}</div>)}
 *   </VirtualList>
 * );
 * ```
 */
export class VirtualList extends Component<VirtualListProps> {
  // The fields' names are part of state keys in tokens, so they must not change.
  /** @internal The index of the first row in view. */
  first: number = localState(0);
  /** @internal The height that the browser has reported. */
  viewHeight: number = localState(DEFAULT_VIEW_HEIGHT);
  /** @internal */
  held: HeldRow | null = localState<HeldRow | null>(null);

  render(): Child | Promise<Child> {
    const { count, rowHeight, height, children, ...others } = this.props;
    const {
      onSort,
      onsort = onSort,
      [SORT_GROUP_ATTRIBUTE]: group,
      ...attributes
    } = others as Record<string, unknown>;
    checkOptions("VirtualList", { count, rowHeight, height, children }, RULES, UsageError);
    const inView = Math.ceil((height ?? this.viewHeight) / rowHeight);
    const first = clamp(this.first, 0, count - inView);
    const [from, to] = [Math.max(0, first - inView), Math.min(count, first + 2 * inView + 1)];
    const range: VirtualRange = [count, rowHeight, height ?? 0, from, to];
    const toList = (rows: Child, ...window: RowWindow): Child =>
      div({
        role: "list",
        tabindex: 0,
        ...attributes,
        [ELEMENT_FEATURES.virtual]: JSON.stringify(range),
        [`on:${RANGE_EVENT}`]: ({ detail }: { detail: unknown }): void => this.#onRange(Object(detail)),
        children: div({
          role: "none",
          children: div({
            role: "none",
            onsort,
            [SORT_GROUP_ATTRIBUTE]: group,
            [WINDOW_ATTRIBUTE]: JSON.stringify(window),
            children: rows,
          }),
        }),
      });
    const { held } = this;
    return withRows(children(from, to), (given) => {
      if (!onsort) return toList(given, from, count);
      const rows = flatten(given);
      if (!held || positionOf(rows, held[0]) >= 0) return toList(rows, from, count);
      // Other users may have shifted the held row, so it is looked for around its last index.
      const near = clamp(held[1] - inView, 0, count);
      return withRows(children(near, Math.min(count, near + 2 * inView + 1)), (found) => {
        const candidates = flatten(found);
        const position = positionOf(candidates, held[0]);
        if (position < 0) return toList(rows, from, count);
        const [row, index] = [candidates[position], near + position];
        return index < from
          ? toList([row, ...rows], from - 1, count, [held[0], index])
          : toList([...rows, row], from, count, [held[0], index]);
      });
    });
  }

  #onRange({ first, height, held }: RangeRequest): void {
    if (!Number.isInteger(first)) return;
    this.first = clamp(first, 0, this.props.count);
    if (Number.isInteger(height) && !this.props.height) this.viewHeight = clamp(height, 1, MAX_VIEW_HEIGHT);
    this.held = isHeldRow(held) ? held : null;
  }
}
