import { UsageError } from "../util/errors.js";
import { hash } from "../view/hash.js";
import type { Child, ComponentIdentity } from "../view/nodes.js";
import { originalSource } from "../view/source.js";
import type { Context } from "./context.js";
import type { Instance } from "./instance.js";

export type WithChildren<Props> = Props & Omit<{ children?: Child }, keyof Props>;

/**
 * The base class of components with state. One stays mounted while its parent renders the same class at the same
 * place or key.
 *
 * @example
 * ```tsx
 * import { Component, localState } from "rxxxt";
 *
 * export class Counter extends Component<{ step: number }> {
 *   count = localState(0);
 *
 *   render() {
 *     return <button onclick={() => (this.count += this.props.step)}>{this.count}</button>;
 *   }
 * }
 * ```
 */
export abstract class Component<Props extends object = Record<never, never>> {
  declare readonly props: Readonly<WithChildren<Props>>;
  declare readonly context: Context;

  /** `props` and `context` are set already, so a constructor of your own need not pass them on. */
  constructor(_props?: Readonly<WithChildren<Props>>, _context?: Context) {
    // biome-ignore lint/correctness/noConstructorReturn: only so can later initialisers read earlier state fields
    return enterConstruction(this);
  }

  abstract render(): Child | Promise<Child>;

  /** Runs before the first render, and again whenever the page is rebuilt from its token. */
  onInit?(): unknown;
  /** Runs before every render. It may write state. */
  onBeforeUpdate?(): unknown;
  /** Runs after every render, once the patch has been sent. */
  onAfterUpdate?(): unknown;
  /** Runs when the component unmounts, before its workers are aborted. */
  onBeforeDestroy?(): unknown;
  /** Runs after its jobs, its workers and its children have ended. */
  onAfterDestroy?(): unknown;
  /**
   * Makes the component an error boundary. It renders in place of `render` when the component or a descendant
   * throws.
   */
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

/** Rejects a class that does not extend Component. Calling it as a function would give an unhelpful error. */
export function refuseForeignClass(type: object): void {
  if ((type as { prototype?: { render?: unknown } }).prototype?.render) {
    throw new UsageError('this class has a render(), but is no component. Add "extends Component".');
  }
}

/** The placeholder that `localState()` and the like return. It becomes an accessor once the field's name is known. */
export class FieldDeclaration {
  constructor(
    /** The name of the function that created it, for errors. */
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

const identities = new WeakMap<object, string>();

/** `rxxxt build` sets this property where state keys hold another name than the component's own. */
const BUILT_IDENTITY = Symbol.for("rxxxt.identity");

/** Matches what a minifier preserves: strings, numbers, property names and long words. */
const LASTING_WORDS = /"[^"\n]*"|(?<!\.)\.[\w$]+|[\w$]{4,}|(?<![\w$])\d+/g;

/**
 * Identifies a component in state keys and handler ids, so its results must never change. A minifier reassigns its
 * short names in every build, so a minified component is identified by its source.
 */
export function identityOf(type: ComponentIdentity): string {
  let identity = identities.get(type);
  if (identity === undefined) {
    const source = originalSource(Function.prototype.toString.call(type));
    const name: string = Object.getOwnPropertyDescriptor(type, BUILT_IDENTITY)?.value ?? type.name;
    identity = isMinified(name, source) ? hash(String(source.match(LASTING_WORDS))) : name;
    identities.set(type, identity);
  }
  return identity;
}

/** Gives a wrapper the identity of the component that it wraps, so that the state keys stay the same. */
export function shareIdentity(wrapper: object, type: ComponentIdentity): void {
  identities.set(wrapper, identityOf(type));
}

/** "Row" is a real name, and large bundles have names like it. The spaces in the code tell them apart. */
function isMinified(name: string, source: string): boolean {
  return name.length <= 3 && !/\)\s\{|\s=>|^class[^{]*\s\{/.test(source);
}
