import type { ListenerOptions } from "../../shared/protocol.js";
import { type Hash, hashOf } from "./hash.js";
import { originalSource } from "./source.js";

export type HandlerFunction = (event: never) => unknown;

/** A handler with options or bound values. The component layer defines how it runs. */
export abstract class HandlerObject {
  // This field keeps the type nominal, since the declarations omit the members below.
  readonly #isHandler = true;
  /** @internal The source that distinguishes this handler from another at the same place. */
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
  if (handler instanceof HandlerObject) return handler.code;
  const source = handler.toString();
  return source === BOUND_SOURCE ? handler.name : source;
}

export const optionsOf = (handler: Handler): string =>
  handler instanceof HandlerObject ? handler.listenerOptions : "";

/** A handler id starts like the id of its view, so that a search can skip most other views. */
export const idPrefixOf = (id: string): string => id.slice(0, 2);

/** A handler's event type, source and options. With a place, it gives a handler id. The rows of a list share one. */
export class Signature {
  readonly hash: Hash;
  /** The text that follows the handler id in the attribute. */
  readonly suffix: string;

  constructor(
    type: string,
    readonly code: string,
    readonly options: string,
    isCapture = false,
  ) {
    this.hash = hashOf(isCapture ? `${type}capture` : type, originalSource(code));
    const withType = (): ListenerOptions => ({ ...JSON.parse(options || "{}"), type });
    const json = type === type.toLowerCase() && !isCapture ? options : JSON.stringify(withType());
    this.suffix = json && ` ${json}`;
  }

  static of(type: string, handler: Handler): Signature {
    return new Signature(type, codeOf(handler), optionsOf(handler));
  }

  equals(other: Signature | undefined): boolean {
    return this.code === other?.code && this.suffix === other.suffix;
  }

  /** Returns the handler id without its view prefix. */
  nameAt(place: Hash): string {
    return place.withHash(this.hash).name();
  }

  idAt(viewId: string, place: Hash): string {
    return idPrefixOf(viewId) + this.nameAt(place);
  }
}
