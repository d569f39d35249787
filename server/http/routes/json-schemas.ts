import type { StandardJSONSchemaV1, StandardSchemaV1 } from "@standard-schema/spec";

export type JsonSchema = Record<string, unknown>;

/** Throws if the schema cannot describe itself. */
export function toJsonSchema(schema: StandardSchemaV1, side: "input" | "output"): JsonSchema {
  const { jsonSchema, vendor } = schema["~standard"] as StandardSchemaV1.Props &
    Partial<StandardJSONSchemaV1.Props>;
  if (jsonSchema) return jsonSchema[side]({ target: "draft-2020-12" });
  const hint = vendor === "valibot" ? " Wrap it in toStandardJsonSchema() of @valibot/to-json-schema." : "";
  throw new TypeError(`it is no Standard JSON Schema.${hint}`);
}

/** The schema of an object itself, where the root only points to it. */
export function resolveRoot(root: JsonSchema): JsonSchema {
  const name = /^#\/\$defs\/(.+)$/.exec(String(root.$ref))?.[1];
  return (name && (root.$defs as Record<string, JsonSchema> | undefined)?.[name]) || root;
}

export const propertiesOf = (root: JsonSchema): [name: string, schema: JsonSchema][] =>
  Object.entries((resolveRoot(root).properties ?? {}) as Record<string, JsonSchema>);
