import { FieldDeclaration } from "../component/component.js";
import type { Instance } from "../component/instance.js";
import type { Tree } from "../component/tree.js";
import { currentTracking } from "../state/tracking.js";
import { describe, LimitError } from "../util/errors.js";
import { checkOptions, matching } from "../util/options.js";
import { isSameList, queryOf, splitUrl, withQuery } from "./query.js";

type Scalar = string | number | boolean;
type UrlValue = Scalar | null | readonly Scalar[];

/** An initial `false` or `[]` stands for its whole type. */
type Widened<Value> = Value extends boolean ? boolean : Value extends never[] ? string[] : Value;
type UrlValues<Initial> = {
  -readonly [Name in keyof Initial]: [Initial[Name]] extends [null] ? string | null : Widened<Initial[Name]>;
};

/** Servers and proxies refuse a request whose URL is much longer, so the page could not reconnect. */
const MAX_LOCATION_LENGTH = 8000;

const NUMBER = /^-?(\d+(\.\d+)?|\.\d+)(e[+-]?\d+)?$/i;

/** Each returns undefined for a text that does not convert. */
const PARSERS: Record<string, (text: string) => Scalar | undefined> = {
  string: (text) => text,
  number: (text) => (NUMBER.test(text) && isExact(Number(text)) ? Number(text) : undefined),
  // A checkbox of a plain form sends "on".
  boolean: (text) => (/^(true|1|on)$/.test(text) ? true : /^(false|0)$/.test(text) ? false : undefined),
};

const isExact = (value: number): boolean => Math.abs(value) <= Number.MAX_SAFE_INTEGER;

/**
 * Declares state that lives in the query string. A write changes the address, and the address changes the values.
 * The initial values give the types and the defaults.
 *
 * @example
 * ```tsx
 * import { Component, urlState } from "rxxxt";
 *
 * export class Customers extends Component {
 *   filters = urlState({ q: "", page: 1 });
 *
 *   render() {
 *     return <button onclick={() => this.filters.page++}>Page {this.filters.page}</button>;
 *   }
 * }
 * ```
 */
export function urlState<Initial extends { [Name in keyof Initial]: UrlValue }>(
  initial: Initial,
  options: { history?: "push" | "replace" } = {},
): UrlValues<Initial> {
  return new FieldDeclaration("urlState", (instance, field) => {
    const label = `${instance.name}.${field}`;
    checkOptions(`urlState() in ${label}`, options, {
      history: matching(/^(push|replace)$/, '"push" or "replace"'),
    });
    if (describe(initial) !== "an object")
      throw new TypeError(`urlState() in ${label} takes an object of values, and got ${describe(initial)}.`);
    const state = new UrlState(instance, label, initial, options.history !== "push");
    declared.set(instance, [...urlStatesOf(instance), [field, state.values]]);
    return { get: () => state.values, set: (values: object) => state.write({ ...initial, ...values }) };
  }) as never;
}

const declared = new WeakMap<Instance, [field: string, values: object][]>();

export const urlStatesOf = (instance: Instance): [field: string, values: object][] =>
  declared.get(instance) ?? [];

/** The location that each page's `urlState` has asked for last. */
const written = new WeakMap<Tree, string>();

export const isAtUrlStateLocation = (tree: Tree): boolean => written.get(tree) === tree.host.request.location;

/** It holds no values. Each read parses the address, and each write is a navigation. */
class UrlState {
  readonly values: object;
  readonly #parameters: Map<string, Parameter>;

  constructor(
    readonly instance: Instance,
    readonly label: string,
    initial: Record<string, UrlValue>,
    readonly replaces: boolean,
  ) {
    this.#parameters = new Map(
      Object.entries(initial).map(([name, value]) => [name, new Parameter(`${label}.${name}`, value)]),
    );
    this.values = {};
    for (const [name, parameter] of this.#parameters) {
      Object.defineProperty(this.values, name, {
        enumerable: true,
        get: () => this.#read(name, parameter),
        set: (value: unknown) => this.write({ [name]: value }),
      });
    }
    Object.freeze(this.values);
  }

  write(values: Record<string, unknown>): void {
    const { context, tree, isUnmounted } = this.instance;
    if (currentTracking()?.isRender)
      throw new Error(`${this.label} was written during a render. Write it in a handler or in onInit.`);
    const from = this.#location;
    const query = queryOf(from);
    const changes = Object.entries(values).flatMap(([name, value]) => {
      const parameter = this.#parameters.get(name);
      if (!parameter) throw new TypeError(`${this.label} has no "${name}". Give it an initial value.`);
      const texts = parameter.format(value);
      return isSameList(texts, query.getAll(name)) ? [] : [[name, texts] as const];
    });
    const { request } = tree.host;
    // A write must not bring the user back from the page that they are going to.
    const isLeaving = isUnmounted || (request.isNavigating && request.destination?.location !== from);
    if (changes.length === 0 || isLeaving) return;
    const to = withQuery(from, changes);
    if (to.length > Math.max(MAX_LOCATION_LENGTH, from.length))
      throw new LimitError(`The address would be longer than ${MAX_LOCATION_LENGTH} characters.`);
    // Without this prefix, a path that starts with two slashes would name another host.
    const url = to.startsWith("//") ? `/.${to}` : to;
    context.navigate(url, { replace: this.replaces && request.destination?.mode !== "push" });
    if (request.destination?.location === to) request.keepFragment();
    written.set(tree, to);
  }

  /** A handler reads its own writes, although the navigation that they have started is still pending. */
  get #location(): string {
    const { context, tree } = this.instance;
    const { location } = context;
    const next = tree.host.request.destination?.location;
    return next !== undefined && splitUrl(next)[0] === splitUrl(location)[0] ? next : location;
  }

  #read(name: string, parameter: Parameter): UrlValue {
    const location = this.#location;
    const value = parameter.parse(
      location.length > MAX_LOCATION_LENGTH ? [] : queryOf(location).getAll(name),
    );
    if (!Array.isArray(value)) return value;
    return new Proxy(value, {
      set: (list, key, item): boolean => {
        Reflect.set(list, key, item);
        // A method such as splice() leaves holes between its steps.
        this.write({ [name]: list.filter(() => true) });
        return true;
      },
    });
  }
}

/** Converts between one value and the texts of its query parameter. */
class Parameter {
  readonly #type: string;
  readonly #isList: boolean;

  constructor(
    readonly label: string,
    readonly initial: UrlValue,
  ) {
    this.#isList = Array.isArray(initial);
    this.#type = typeof (Array.isArray(initial) ? (initial[0] ?? "") : initial === null ? "" : initial);
    if (!Object.hasOwn(PARSERS, this.#type)) {
      throw new TypeError(
        `${label} starts as ${describe(initial)}. Use a string, a number, a boolean, a list of these, or null.`,
      );
    }
  }

  parse(texts: string[]): UrlValue {
    const parse = PARSERS[this.#type];
    if (!this.#isList) return (texts.length > 0 ? parse(texts[0]) : undefined) ?? this.initial;
    const items = texts.filter((text) => text !== "").map(parse);
    const isValid = texts.length > 0 && !items.includes(undefined);
    return isValid ? (items as Scalar[]) : [...(this.initial as Scalar[])];
  }

  /** The default has no text. Neither has a number that would read as the default, such as NaN. */
  format(value: unknown): string[] {
    if (value === null || value === undefined) return [];
    const items = [value].flat();
    if (Array.isArray(value) !== this.#isList || items.some((item) => typeof item !== this.#type)) {
      const expected = this.#isList ? `a list of ${this.#type}s` : `a ${this.#type}`;
      throw new TypeError(
        `${this.label} takes ${expected}, by its initial value, and got ${describe(value)}.`,
      );
    }
    const texts = items.map(String);
    const isDefault = this.initial !== null && isSameList(texts, [this.initial].flat().map(String));
    if (isDefault || texts.some((text) => PARSERS[this.#type](text) === undefined)) return [];
    // An empty text tells an empty list from a default that has items.
    return texts.length > 0 ? texts : [""];
  }
}
