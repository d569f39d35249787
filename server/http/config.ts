import type { StandardSchemaV1 } from "@standard-schema/spec";
import { isSchema } from "../util/options.js";

/**
 * Reads each variable through its schema. One error lists all that are missing or wrong, without their values.
 * An empty variable counts as one that is not set.
 */
export function readConfig<Schemas extends Record<string, StandardSchemaV1>>(
  schemas: Schemas,
  environment: Readonly<Record<string, string | undefined>> = process.env,
): { readonly [Name in keyof Schemas]: StandardSchemaV1.InferOutput<Schemas[Name]> } {
  if (typeof schemas !== "object" || schemas === null || isSchema(schemas))
    throw new TypeError("readConfig takes a schema for each variable: { PORT: z.coerce.number() }.");
  const config: Record<string, unknown> = {};
  const problems: string[] = [];
  for (const [name, schema] of Object.entries(schemas)) {
    if (!isSchema(schema)) throw new TypeError(`readConfig needs a Standard Schema for ${name}.`);
    const text = environment[name] || undefined;
    const result = schema["~standard"].validate(text);
    if (result instanceof Promise)
      throw new TypeError(`The schema for ${name} is asynchronous. readConfig needs one that is not.`);
    if (!result.issues) config[name] = result.value;
    else if (text === undefined) problems.push(`${name} is not set.`);
    else problems.push(...result.issues.map(({ message }) => `${name}: ${withoutValue(message, text)}`));
  }
  if (problems.length > 0)
    throw new Error(`The environment does not fit the configuration:\n  ${problems.join("\n  ")}`);
  return Object.freeze(config) as never;
}

/** Some validators quote what they got, perhaps after trimming it. A short text may also be part of a word. */
function withoutValue(message: string, text: string): string {
  const bare = text.trim();
  const unquoted = message.replaceAll(`"${text}"`, "its value").replaceAll(`"${bare}"`, "its value");
  return bare.length < 6 ? unquoted : unquoted.replaceAll(bare, "…");
}
