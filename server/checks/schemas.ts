import type { StandardSchemaV1 } from "@standard-schema/spec";
import type { Rule } from "./options.js";

export const isSchema = (value: unknown): boolean =>
  typeof (value as StandardSchemaV1 | undefined)?.["~standard"]?.validate === "function";

export const SCHEMA: Rule = [isSchema, "a Standard Schema, as Zod and Valibot make them"];

/** The keys that lead to an issue. None for the value as a whole. */
export const keysOf = ({ path = [] }: StandardSchemaV1.Issue): string[] =>
  path.map((step) => String(typeof step === "object" ? step.key : step));

/** Such as "items.0.name". */
export const pathOf = (issue: StandardSchemaV1.Issue): string => keysOf(issue).join(".");
