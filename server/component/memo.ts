import { encodeValue } from "../state/values.js";
import { describe, warn } from "../util/errors.js";
import type { Props } from "../view/element.js";
import { type ComponentType, type FunctionComponent, isComponentClass, shareIdentity } from "./component.js";
import type { Instance } from "./instance.js";

/** Maps each memo component to the one that it wraps. */
const memoised = new WeakMap<object, object>();

/**
 * Skips a component's render while its props are shallowly equal. Use it for the rows of long lists. Replace a
 * row's data when it changes, since a mutation is not detected.
 *
 * @example
 * ```tsx
 * import { memo } from "rxxxt";
 *
 * export const Row = memo(function Row({ item }: { item: { label: string } }) {
 *   return <li>{item.label}</li>;
 * });
 * ```
 */
export function memo<Type extends ComponentType<never>>(component: Type): Type {
  if (typeof component !== "function")
    throw new TypeError(`memo() takes a component, and got ${describe(component)}.`);
  const copy: object = isComponentClass(component)
    ? class extends (component as new () => object) {}
    : (((props, context) => (component as FunctionComponent)(props, context)) satisfies FunctionComponent);
  Object.defineProperty(copy, "name", { value: component.name });
  shareIdentity(copy, component);
  memoised.set(copy, component);
  return copy as Type;
}

export const isMemo = (type: object): boolean => memoised.has(type);

export const wrappedBy = (type: object): object | undefined => memoised.get(type);

/** Whether an instance that its parent renders with these props would show the same as before. */
export function canSkipRender(instance: Instance, props: object): boolean {
  if (!instance.isInitialised || instance.failure) return false;
  // The parent passed the same element through, as with `props.children`.
  if (instance.props === props) return true;
  if (!instance.isMemo || !areShallowlyEqual(instance.props as Props, props as Props)) return false;
  if (instance.tree.host.isDevelopment && !instance.needsRender) warnOfHiddenChange(instance);
  return true;
}

function areShallowlyEqual(one: Props, other: Props): boolean {
  let surplus = 0;
  for (const name in one) {
    const value = one[name];
    if (!Object.is(value, other[name]) || (value === undefined && !(name in other))) return false;
    surplus++;
  }
  for (const _ in other) surplus--;
  return surplus === 0;
}

const renderedProps = new WeakMap<Instance, Map<string, string | undefined>>();

function snapshot(value: unknown): string | undefined {
  if (typeof value !== "object") return undefined;
  try {
    return encodeValue(value, "");
  } catch {
    // Only plain data can be compared.
    return undefined;
  }
}

/** Takes a snapshot of a memo component's props after a render, so that development mode can detect mutations. */
export function rememberProps(instance: Instance): void {
  if (!instance.isMemo) return;
  renderedProps.set(
    instance,
    new Map(Object.entries(instance.props).map(([name, value]) => [name, snapshot(value)])),
  );
}

function warnOfHiddenChange(instance: Instance): void {
  for (const [name, text] of renderedProps.get(instance) ?? []) {
    if (text === undefined || snapshot((instance.props as Props)[name]) === text) continue;
    warn(
      `memo(${instance.name}) skipped a render, though its prop "${name}" was changed in place. ` +
        "Replace the object with a changed copy, or remove memo().",
    );
  }
}
