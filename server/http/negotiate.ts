import type { Context } from "hono";
import { HTTPException } from "hono/http-exception";
import Negotiator from "negotiator";

/**
 * Returns the type that `Accept` ranks highest, or throws a 406 if it accepts none. Hono's own `accepts` ignores
 * the range of all types, and so picks one that the client has ranked lower or refused.
 */
export function negotiate<const Type extends string>(c: Context, types: readonly Type[]): Type {
  if (!Array.isArray(types) || types.length === 0 || !types.every((type) => /^[\w.+-]+\/[\w.+-]/.test(type)))
    throw new TypeError('negotiate takes a list of media types, such as ["application/json", "text/plain"].');
  c.header("vary", "Accept", { append: true });
  const accept = c.req.header("accept") ?? "";
  // A header with no media range in it counts as absent.
  const best = new Negotiator({ headers: accept.includes("/") ? { accept } : {} }).mediaType([...types]);
  if (best) return best as Type;
  throw new HTTPException(406, { message: `This is available as: ${types.join(", ")}.` });
}
