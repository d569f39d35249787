import type { StandardSchemaV1 } from "@standard-schema/spec";
import type { ListenerOptions } from "../../shared/protocol.js";
import { currentTracking, type Subscriber } from "../state/tracking.js";
import { describe, UsageError } from "../util/errors.js";
import { checkOptions, FLAG, isText, type Rule, SCHEMA } from "../util/options.js";
import type { ServerEvent } from "../view/event-types.js";
import { codeOf, HandlerObject } from "../view/handler.js";
import type { Context } from "./context.js";

type Params = Readonly<Record<string, string>>;

export interface EventHandlerOptions {
  /** Sends only the last event of a burst, once this many milliseconds have passed without another. */
  debounce?: number;
  /** Sends at most one event in this many milliseconds: the first at once, and the last at the end. */
  throttle?: number;
  /** Default: true for submit. */
  preventDefault?: boolean;
  stopPropagation?: boolean;
  /** Sends the event only for these keys, such as "Enter" or "Ctrl+s". */
  keys?: readonly string[];
  /** Adds fields to the payload. Each is a path into the DOM event, such as `{ x: "clientX" }`. */
  params?: Params;
  /** Validates the payload. An invalid one never reaches the handler, and the output is merged into a valid one. */
  schema?: StandardSchemaV1;
  /** The event is queued in the browser, and is sent with the next event. */
  noTrigger?: boolean;
  /**
   * Later events do not wait for the handler. Its `signal` aborts on its next call, or when its component unmounts.
   * Over HTTP the next request still waits, since it needs the token from this one's reply.
   */
  concurrent?: boolean;
}

/**
 * Creates a handler with options, such as a debounce, or one to which you can `bind` values.
 *
 * @example
 * ```tsx
 * import { Component, eventHandler, localState } from "rxxxt";
 *
 * export class Search extends Component {
 *   query = localState("");
 *   search = eventHandler((event) => (this.query = event.value ?? ""), { debounce: 300 });
 *
 *   render() {
 *     return <input value={this.query} oninput={this.search} />;
 *   }
 * }
 * ```
 */
export function eventHandler<
  Bindable = unknown,
  const Given extends Params = Record<never, string>,
  Schema extends StandardSchemaV1 | undefined = undefined,
  const Concurrent extends boolean = false,
>(
  handler: (event: NoInfer<TypedPayload<Given, Schema, Concurrent>> & Bindable) => unknown,
  options?: Omit<EventHandlerOptions, "params" | "schema" | "concurrent"> & {
    params?: Given & NoInfer<Fitting<Given, Bindable, Schema>>;
    schema?: Schema;
    concurrent?: Concurrent;
  },
): CallableHandler<unknown extends Bindable ? Record<string, unknown> : Bindable>;
export function eventHandler(
  handler: (event: never, context?: Context) => unknown,
  options: EventHandlerOptions = {},
): EventHandler {
  if (typeof handler !== "function")
    throw new UsageError(`eventHandler() takes a function, and got ${describe(handler)}.`);
  checkOptions("eventHandler()", options, RULES, UsageError);
  const { schema, concurrent, ...forRuntime } = options;
  const listenerOptions = JSON.stringify(forRuntime satisfies ListenerOptions);
  return toCallable({
    run: (payload, context, isShared) => (isShared ? handler(payload, context) : handler(payload)),
    code: codeOf(handler),
    options,
    listenerOptions: listenerOptions === "{}" ? "" : listenerOptions,
    creator: currentTracking()?.subscriber,
  });
}

export interface HandlerDefinition {
  readonly run: (payload: never, context: Context, isShared?: boolean) => unknown;
  readonly code: string;
  readonly options: EventHandlerOptions;
  readonly listenerOptions: string;
  /** The component whose field or render created the handler, if there is one. */
  readonly creator: Subscriber | undefined;
}

/** A handler with options. `Bindable` is what its function takes beyond the event's own fields. */
export class EventHandler<Bindable = Record<string, unknown>> extends HandlerObject {
  /** @internal */
  readonly definition: HandlerDefinition;
  /** @internal */
  readonly bound: object | undefined;

  /** @internal */
  constructor(definition: HandlerDefinition, bound?: object) {
    super();
    this.definition = definition;
    this.bound = bound;
  }

  /** @internal */
  get code(): string {
    return this.definition.code;
  }

  /** @internal */
  get listenerOptions(): string {
    return this.definition.listenerOptions;
  }

  /** Returns a copy with bound values. They stay on the server, and override the event's fields. */
  bind(values: Partial<Bindable>): EventHandler<Bindable> {
    return new EventHandler(this.definition, { ...this.bound, ...values });
  }
}

/** What `eventHandler` returns. A call runs its function at once, with the given and the bound values, and no schema. */
interface CallableHandler<Bindable> extends EventHandler<Bindable> {
  (values?: Partial<Bindable> | Partial<ServerEvent>): unknown;
  bind(values: Partial<Bindable>): CallableHandler<Bindable>;
}

const CALLABLE_PROTOTYPE: object = Object.assign(Object.create(EventHandler.prototype), {
  call: Function.prototype.call,
  apply: Function.prototype.apply,
  bind(this: EventHandler, values: object): EventHandler {
    return toCallable(this.definition, { ...this.bound, ...values });
  },
});

function toCallable(definition: HandlerDefinition, bound?: object): EventHandler {
  const handler = (values?: object): unknown =>
    definition.run({ ...values, ...bound } as never, undefined as never);
  return Object.assign(Object.setPrototypeOf(handler, CALLABLE_PROTOTYPE), { definition, bound });
}

type ParamValue<Path> = Path extends `detail${string}`
  ? unknown
  : Path extends `${string}.${"value" | "name" | "id" | `dataset.${string}`}` | "key" | "code"
    ? string
    : Path extends `${string}.${"checked" | "open"}` | `${string}Key`
      ? boolean
      : Path extends `${string}${"X" | "Y" | "Top" | "Left" | "Width" | "Height"}` | "button"
        ? number
        : unknown;

type SchemaOutput<Schema> = Schema extends StandardSchemaV1 ? StandardSchemaV1.InferOutput<Schema> : unknown;

type TypedPayload<Given, Schema, Concurrent> = Omit<ServerEvent, keyof Given | keyof SchemaOutput<Schema>> & {
  [Name in Exclude<keyof Given, keyof SchemaOutput<Schema>>]: ParamValue<Given[Name]>;
} & SchemaOutput<Schema> &
  (Concurrent extends true ? { signal: AbortSignal } : unknown);

/** Rejects a param whose path is known to give another type than the handler declares for it. */
type Fitting<Given, Declared, Schema> = {
  [Name in Exclude<keyof Given & keyof Declared, keyof SchemaOutput<Schema>>]: [
    ParamValue<Given[Name]> & Declared[Name],
  ] extends [never]
    ? never
    : unknown;
};

const DELAY: Rule = [(value: number) => Number.isFinite(value) && value >= 0, "a number of milliseconds"];
const KEY_COMBINATION = /^((ctrl|control|alt|shift|meta|cmd|mod)\+)*([^+]+|\+)$/i;

const RULES: Readonly<Record<keyof EventHandlerOptions, Rule>> = {
  debounce: DELAY,
  throttle: DELAY,
  preventDefault: FLAG,
  stopPropagation: FLAG,
  noTrigger: FLAG,
  concurrent: FLAG,
  keys: [
    (keys: string[]) => Array.isArray(keys) && keys.every((key) => isText(key) && KEY_COMBINATION.test(key)),
    'a list such as ["Enter", "Ctrl+s"]',
  ],
  params: [
    (params: Params) => params?.constructor === Object && Object.values(params).every(isText),
    'an object of paths, such as { text: "target.value" }',
  ],
  schema: SCHEMA,
};
