import { ELEMENT_FEATURES, RANGE_EVENT, type VirtualRange } from "../../shared/elements.js";
import { isThenable } from "../util/async.js";
import { UsageError } from "../util/errors.js";
import { COUNT, checkOptions, FUNCTION, type Rule, required } from "../util/options.js";
import { createNode } from "../view/element.js";
import type { IntrinsicTags } from "../view/jsx-attributes.js";
import type { Child } from "../view/nodes.js";
import { Component } from "./component.js";
import { localState } from "./fields.js";

export type VirtualListProps = Omit<IntrinsicTags["div"], "children"> & {
  /** The number of rows in the whole list. */
  count: number;
  /** The height of every row, in pixels. */
  rowHeight: number;
  /** The height of the scroller, in pixels. */
  height: number;
  /** Returns one keyed element for each row, from the index `from` up to but not including `to`. */
  children: (from: number, to: number) => Child | Promise<Child>;
};

const PIXELS: Rule = [
  (value: number) => Number.isFinite(value) && value >= 1,
  "a number of pixels, at least 1",
  true,
];
const RULES = { count: required(COUNT), rowHeight: PIXELS, height: PIXELS, children: required(FUNCTION) };

const div = (props: Record<string, unknown>): Child => createNode("div", props, undefined, false);

/**
 * A scroller that renders only the rows in and near its view. Other props become attributes of the scroller.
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
  // The field's name is part of a state key in tokens, so it must not change.
  /** @internal The index of the first row in view. */
  first: number = localState(0);

  render(): Child | Promise<Child> {
    const { count, rowHeight, height, children, ...attributes } = this.props;
    checkOptions("VirtualList", { count, rowHeight, height, children }, RULES, UsageError);
    // The browser chooses only where the range starts. Its size follows from the props.
    const inView = Math.ceil(height / rowHeight);
    const first = Math.max(0, Math.min(this.first, count - inView));
    const [from, to] = [Math.max(0, first - inView), Math.min(count, first + 2 * inView + 1)];
    const range: VirtualRange = [count, rowHeight, height, from, to];
    const toList = (rows: Child): Child =>
      div({
        role: "list",
        tabindex: 0,
        ...attributes,
        [ELEMENT_FEATURES.virtual]: JSON.stringify(range),
        [`on:${RANGE_EVENT}`]: ({ detail }: { detail: unknown }): void => {
          if (Number.isInteger(detail)) this.first = Math.max(0, Math.min(detail as number, count));
        },
        children: div({ role: "none", children: div({ role: "none", children: rows }) }),
      });
    const rows = children(from, to);
    return isThenable(rows) ? Promise.resolve(rows as Promise<Child>).then(toList) : toList(rows);
  }
}
