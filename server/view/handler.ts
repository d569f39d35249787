import type { ListenerOptions } from "../../shared/protocol.js";
import { type Hash, hashOf } from "./hash.js";

export type HandlerFunction = (event: never) => unknown;

/** A handler that is more than a function. The component layer says how it runs. */
export abstract class HandlerObject {
  // Makes the type nominal, where the members below are left out of the declarations.
  readonly #isHandler = true;
  /** @internal Tells this handler's code from other code at the same place. */
  abstract readonly code: string;
  /** @internal Its `ListenerOptions` as JSON, or "" for none. */
  abstract readonly listenerOptions: string;

  /** @internal */
  static has(value: object): boolean {
    return #isHandler in value;
  }
}

export type Handler = HandlerFunction | HandlerObject;

export function isHandler(value: unknown): value is Handler {
  return (
    typeof value === "function" || (typeof value === "object" && value !== null && HandlerObject.has(value))
  );
}

/** Every result of `Function.bind` has this source, but carries its target's name. */
const BOUND_SOURCE = Object.bind(null).toString();

export function codeOf(handler: Handler): string {
  if (typeof handler !== "function") return handler.code;
  const source = handler.toString();
  return source === BOUND_SOURCE ? handler.name : source;
}

export const optionsOf = (handler: Handler): string =>
  typeof handler === "function" ? "" : handler.listenerOptions;

/** An address starts like the id of its view, so that a search can pass over most other views. */
export const addressPrefixOf = (id: string): string => id.slice(0, 2);

/** All that the page knows of a handler, apart from its place. The rows of a list share one. */
export class Signature {
  readonly #hash: Hash;
  /** What follows the address in the handler's attribute. */
  readonly suffix: string;

  constructor(
    type: string,
    readonly code: string,
    readonly options: string,
  ) {
    this.#hash = hashOf(type, code);
    const withType = (): ListenerOptions => ({ ...JSON.parse(options || "{}"), type });
    const json = type === type.toLowerCase() ? options : JSON.stringify(withType());
    this.suffix = json && ` ${json}`;
  }

  static of(type: string, handler: Handler): Signature {
    return new Signature(type, codeOf(handler), optionsOf(handler));
  }

  equals(other: Signature | undefined): boolean {
    return this.code === other?.code && this.suffix === other.suffix;
  }

  /** The address, without its prefix. */
  nameAt(place: Hash): string {
    return place.withHash(this.#hash).name();
  }

  addressAt(viewId: string, place: Hash): string {
    return addressPrefixOf(viewId) + this.nameAt(place);
  }
}
