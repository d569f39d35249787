import { UsageError } from "../util/errors.js";
import type { Child } from "../view/nodes.js";
import type { Context } from "./context.js";
import type { Instance } from "./instance.js";

export type WithChildren<Props> = Props & Omit<{ children?: Child }, keyof Props>;

/** A component with state. It lives while its parent renders the same class at the same place or key. */
export abstract class Component<Props extends object = Record<never, never>> {
  declare readonly props: Readonly<WithChildren<Props>>;
  declare readonly context: Context;

  /** Both are set already, so a constructor of your own need not pass them on. */
  constructor(_props?: Readonly<WithChildren<Props>>, _context?: Context) {
    // biome-ignore lint/correctness/noConstructorReturn: only so can later initialisers read earlier state fields
    return enterConstruction(this);
  }

  abstract render(): Child | Promise<Child>;

  /** Runs before the first render, and again whenever the page is rebuilt from its token. */
  onInit?(): unknown;
  /** Runs before every render. It may write state. */
  onBeforeUpdate?(): unknown;
  /** Runs after every render, once the patch has left. */
  onAfterUpdate?(): unknown;
  /** Runs when the component has gone, before its workers are aborted. */
  onBeforeDestroy?(): unknown;
  /** Runs after its jobs, its workers and its children have ended. */
  onAfterDestroy?(): unknown;
  /** Shown in place of `render` when this component, or one below it, has thrown. */
  renderError?(error: Error): Child | Promise<Child>;
}

export type FunctionComponent<Props = Record<never, never>> = (
  props: Props,
  context: Context,
) => Child | Promise<Child>;

export type ComponentClass<Props = Record<never, never>> = new (
  props: Props,
  context: Context,
) => { render(): Child | Promise<Child> };

export type ComponentType<Props = Record<never, never>> = FunctionComponent<Props> | ComponentClass<Props>;

export function isComponentClass(type: object): type is new (props: object, context: Context) => Component {
  return (type as { prototype?: unknown }).prototype instanceof Component;
}

/** Called as a function component, such a class would fail with an error that says nothing of the fix. */
export function refuseForeignClass(type: object): void {
  if ((type as { prototype?: { render?: unknown } }).prototype?.render) {
    throw new UsageError('this class has a render(), but is no component. Add "extends Component".');
  }
}

/** What `localState()` and its kin return. It becomes a property once it is known which field it is for. */
export class FieldDeclaration {
  constructor(
    /** The function that made it, for errors. */
    readonly kind: string,
    readonly install: (instance: Instance, field: string) => PropertyDescriptor,
  ) {
    if (!construction) {
      throw new Error(`${kind}() was called outside a field's initialiser. Write it as: count = ${kind}(0).`);
    }
    construction.unplaced.add(this);
  }

  /** Only a declaration that has escaped its field is ever used as a value. */
  [Symbol.toPrimitive](): never {
    throw misplaced(construction?.instance.name ?? "A component", this.kind);
  }
}

function misplaced(component: string, kind: string): Error {
  return new Error(
    `${component} has a ${kind}() that is not the whole value of a public field. ` +
      "A #private field or a nested object cannot hold state: give it a public field of its own.",
  );
}

interface Construction {
  readonly instance: Instance;
  readonly unplaced: Set<FieldDeclaration>;
  traps?: ProxyHandler<object>;
}

// Constructors never await, so this is never seen by another page.
let construction: Construction | undefined;

export function construct(
  type: new (props: object, context: Context) => Component,
  instance: Instance,
): Component {
  const outer = construction;
  const own: Construction = { instance, unplaced: new Set() };
  construction = own;
  try {
    const component = new type(instance.props, instance.context);
    for (const { kind } of own.unplaced) throw misplaced(instance.name, kind);
    if (typeof component.render !== "function") {
      throw new Error(`${instance.name} has no render(). Add one that returns an element.`);
    }
    return component;
  } finally {
    construction = outer;
    if (own.traps) own.traps.defineProperty = undefined;
  }
}

/** Returns the `this` of a new component: a proxy that sees each field as it is defined, and learns its name. */
export function enterConstruction<Target extends object>(target: Target): Target {
  const own = construction;
  if (!own || own.traps) {
    const { name } = target.constructor;
    throw new Error(`${name} was made with "new". Render it instead, as <${name} /> or h(${name}).`);
  }
  const { instance, unplaced } = own;
  Object.assign(target, { props: instance.props, context: instance.context });
  own.traps = {
    defineProperty(object, field, descriptor): boolean {
      const { value } = descriptor;
      if (!(value instanceof FieldDeclaration)) return Reflect.defineProperty(object, field, descriptor);
      if (typeof field !== "string" || !unplaced.delete(value)) throw misplaced(instance.name, value.kind);
      const installed = value.install(instance, field);
      return Reflect.defineProperty(object, field, { ...installed, enumerable: true, configurable: true });
    },
  };
  return new Proxy<Target>(target, own.traps);
}
