import { describe, UsageError } from "../util/errors.js";
import { createNode, type Props } from "./element.js";
import type { CustomAttributes, IntrinsicTags } from "./jsx-attributes.js";
import { type Child, isVNode, type Key, Raw, type VNode } from "./nodes.js";

type PropsOf<Type> = Type extends keyof IntrinsicTags
  ? IntrinsicTags[Type]
  : Type extends string
    ? CustomAttributes
    : Type extends abstract new (
          ...args: never[]
        ) => { props: infer ClassProps }
      ? WithOptionalChildren<ClassProps>
      : Type extends (props: infer FunctionProps, ...rest: never[]) => unknown
        ? WithOptionalChildren<FunctionProps>
        : never;

type WithOptionalChildren<Given> = Omit<Given, "children"> &
  Partial<Pick<Given, "children" & keyof Given>> & { key?: Key };

type TagName = keyof IntrinsicTags | (string & {});
type Callable = ((...args: never[]) => unknown) | (abstract new (...args: never[]) => unknown);

/**
 * Creates an element or a component node without JSX.
 *
 * @example
 * ```tsx
 * import { h } from "rxxxt";
 *
 * const Note = ({ text }: { text: string }) => h("p", { class: "note" }, text);
 *
 * export const Page = () => h("main", null, h(Note, { text: "Saved" }));
 * ```
 */
export function h<Type extends TagName | Callable>(
  type: Type,
  props?: PropsOf<Type> | null,
  ...children: Child[]
): VNode;
export function h(type: unknown, props?: unknown, ...children: Child[]): VNode {
  const given = (props ?? {}) as Props;
  if (typeof given !== "object" || Array.isArray(given) || isVNode(given) || given instanceof Raw) {
    const what = isVNode(given) ? "an element" : describe(given);
    throw new UsageError(`${what} stands where the props belong. Put {} or null before the children.`);
  }
  const { key, ...rest } = given;
  if (children.length > 0) rest.children = children.length === 1 ? children[0] : children;
  return createNode(type, rest, key, children.length > 1);
}

type Factory<Attributes> = (attributes?: Attributes | null, ...children: Child[]) => VNode;
type Factories = { readonly [Name in keyof IntrinsicTags]: Factory<IntrinsicTags[Name]> } & {
  readonly [custom: `${string}-${string}`]: Factory<CustomAttributes>;
};

/**
 * Has a function for every tag, to create elements without JSX.
 *
 * @example
 * ```tsx
 * import { El } from "rxxxt";
 *
 * export const NameField = () => El.label({ class: "field" }, "Name", El.input({ name: "name" }));
 * ```
 */
export const El: Factories = new Proxy({} as Factories, {
  get(_, tag): Factory<CustomAttributes> | undefined {
    // With a "then", El would pass for a promise.
    if (typeof tag !== "string" || tag === "then") return undefined;
    return (attributes, ...children) => h(tag, attributes, ...children);
  },
});
