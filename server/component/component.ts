import { Mistake } from "../view/diagnostics.js";
import type { Child } from "../view/nodes.js";
import { enterConstruction } from "./construction.js";
import type { Context } from "./context.js";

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
    throw new Mistake('this class has a render(), but is no component. Add "extends Component".');
  }
}
