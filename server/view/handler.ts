import type { ListenerOptions } from "../../shared/protocol.js";
import { hash } from "./hash.js";
import type { Key } from "./nodes.js";

export type HandlerFunction = (event: never) => unknown;

/** A handler that is more than a function. The component layer says how it runs. */
export abstract class HandlerObject {
  /** Tells this handler's code from other code at the same place. */
  abstract readonly code: string;
  /** Its `ListenerOptions` as JSON, or "" for none. */
  abstract readonly listenerOptions: string;
}

export type Handler = HandlerFunction | HandlerObject;

export function isHandler(value: unknown): value is Handler {
  return typeof value === "function" || value instanceof HandlerObject;
}

export function codeOf(handler: Handler): string {
  if (typeof handler !== "function") return handler.code;
  const source = handler.toString();
  // Every result of Function.bind has the same source, but carries its target's name.
  return source.endsWith("[native code] }") ? handler.name : source;
}

const optionsOf = (handler: Handler): string =>
  typeof handler === "function" ? "" : handler.listenerOptions;

/** Whether the page's attribute for one handler also serves the other. */
export function isSameOnPage(one: Handler, other: Handler): boolean {
  return one === other || (codeOf(one) === codeOf(other) && optionsOf(one) === optionsOf(other));
}

const codeHashes = new Map<string, string>();
const MOST_CODE_HASHES = 10_000;

function hashCode(code: string): string {
  let known = codeHashes.get(code);
  if (known === undefined) {
    known = hash(code);
    if (codeHashes.size < MOST_CODE_HASHES) codeHashes.set(code, known);
  }
  return known;
}

/** An address starts like the id of its view, so that a search can pass over most other views. */
export const ADDRESS_PREFIX_LENGTH = 2;

export function addressOf(viewId: string, place: readonly Key[], type: string, handler: Handler): string {
  return viewId.slice(0, ADDRESS_PREFIX_LENGTH) + hash(viewId, type, hashCode(codeOf(handler)), ...place);
}

/** The value of a handler's attribute. */
export function handlerText(address: string, type: string, handler: Handler): string {
  let options = optionsOf(handler);
  if (type !== type.toLowerCase()) {
    const withType: ListenerOptions = { ...JSON.parse(options || "{}"), type };
    options = JSON.stringify(withType);
  }
  return options ? `${address} ${options}` : address;
}
