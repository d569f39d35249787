import type { StandardSchemaV1 } from "@standard-schema/spec";
import { isThenable } from "../util/async.js";
import { keysOf } from "../util/options.js";
import { formatPath } from "./paths.js";

/**
 * Thrown when a store's schema rejects a write. The write has been rolled back.
 *
 * @example
 * ```tsx
 * import { createStore, StoreSchemaError } from "rxxxt";
 * import { z } from "zod";
 *
 * const stock = createStore("stock", { count: 0 }, { schema: z.object({ count: z.number().min(0) }) });
 * try {
 *   stock.state.count--;
 * } catch (error) {
 *   if (error instanceof StoreSchemaError) console.log(error.issues);
 * }
 * ```
 */
export class StoreSchemaError extends Error {
  readonly name = "StoreSchemaError";
  readonly issues: readonly StandardSchemaV1.Issue[];

  /** @internal */
  constructor(label: string, issues: readonly StandardSchemaV1.Issue[]) {
    const reasons = issues
      .slice(0, 3)
      .map((issue) =>
        issue.path?.length ? `${formatPath(keysOf(issue))}: ${issue.message}` : issue.message,
      );
    super(`${label} does not fit its schema with this data. ${reasons.join("; ")}`);
    this.issues = issues;
  }
}

export function checkSchema(schema: StandardSchemaV1, data: unknown, label: string): void {
  const result = schema["~standard"].validate(data);
  if (isThenable(result)) {
    result.then(undefined, () => {});
    throw new TypeError(
      `${label} has an async schema. A write is checked at once, so use a synchronous one.`,
    );
  }
  if (result.issues) throw new StoreSchemaError(label, result.issues);
}
