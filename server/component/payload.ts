import type { StandardSchemaV1 } from "@standard-schema/spec";
import type { EventData } from "../../shared/protocol.js";
import { pathOf } from "../checks/schemas.js";
import type { EventHandlerOptions } from "./event-handler.js";

export type Payload = Record<string, unknown>;

/** The event's own fields, then the params that the handler declares. Any other param is ignored. */
export function toPayload(
  type: string,
  data: EventData | undefined,
  options: EventHandlerOptions | undefined,
): Payload {
  const { form, params, ...fields } = data ?? {};
  const payload: Payload = { type, ...fields };
  if (form) {
    const formData = new FormData();
    for (const [name, value] of form) formData.append(name, value);
    payload.form = formData;
  }
  for (const name in options?.params)
    payload[name] = params && Object.hasOwn(params, name) ? params[name] : undefined;
  return payload;
}

export function describeIssues(issues: readonly StandardSchemaV1.Issue[]): string {
  return issues
    .slice(0, 5)
    .map((issue) => (issue.path?.length ? `${pathOf(issue)}: ${issue.message}` : issue.message))
    .join("; ");
}
