import { EventHandler, type EventHandlerOptions, eventHandler } from "../component/event-handler.js";
import type { ServerEvent } from "../view/event-types.js";

/**
 * All forms share their handlers' source. With the field's label as its code instead, a late event for one
 * form cannot reach another that has taken its place.
 */
export function fieldHandler<Params = unknown>(
  label: string,
  run: (event: ServerEvent & Params) => unknown,
  params?: EventHandlerOptions["params"],
): EventHandler {
  const { definition } = eventHandler(run as (event: unknown) => unknown, { params });
  return new EventHandler({ ...definition, code: label });
}
