import type { StandardJSONSchemaV1, StandardSchemaV1 } from "@standard-schema/spec";

export type JsonSchema = Record<string, unknown>;

/** Throws if the schema does not convert to JSON Schema. */
export function toJsonSchema(schema: StandardSchemaV1, side: "input" | "output"): JsonSchema {
  const { jsonSchema, vendor } = schema["~standard"] as StandardSchemaV1.Props &
    Partial<StandardJSONSchemaV1.Props>;
  if (jsonSchema) return jsonSchema[side]({ target: "draft-2020-12" });
  const hint = vendor === "valibot" ? " Wrap it in toStandardJsonSchema() of @valibot/to-json-schema." : "";
  throw new TypeError(`it is no Standard JSON Schema.${hint}`);
}

/** Follows a `$ref` at the root of a schema. */
export function resolveRoot(root: JsonSchema): JsonSchema {
  const name = /^#\/\$defs\/(.+)$/.exec(String(root.$ref))?.[1];
  return (name && (root.$defs as Record<string, JsonSchema> | undefined)?.[name]) || root;
}

export const propertiesOf = (root: JsonSchema): [name: string, schema: JsonSchema][] =>
  Object.entries((resolveRoot(root).properties ?? {}) as Record<string, JsonSchema>);

/** The `components.schemas` of a document. */
export class SharedSchemas {
  readonly byName: Record<string, JsonSchema> = {};

  /** Returns the standalone JSON Schema. `owner` names it in an error. */
  describe(schema: StandardSchemaV1, side: "input" | "output", owner: string): JsonSchema {
    try {
      return toJsonSchema(schema, side);
    } catch (cause) {
      throw new TypeError(`openApi cannot describe ${owner}: ${(cause as Error).message}`, { cause });
    }
  }

  /**
   * A schema's references start at its own root, and a document's at the document's. So what they lead to moves
   * into the components. Returns a function that does this for any part of that root.
   */
  adopt({ $schema: _, $defs = {}, ...root }: JsonSchema): (part?: JsonSchema) => JsonSchema {
    const targets = new Map<string, JsonSchema>([["#", root]]);
    for (const [name, schema] of Object.entries($defs as object)) targets.set(`#/$defs/${name}`, schema);
    const moved = new Map<string, string>();

    const move = (reference: string): string => {
      const target = targets.get(reference);
      if (!target) return reference;
      let name = moved.get(reference);
      if (name === undefined) {
        name = this.#nameFor(reference.split("/")[2] ?? "Schema", target);
        moved.set(reference, name);
        this.byName[name] = {};
        this.byName[name] = rewrite(target);
      }
      return `#/components/schemas/${name}`;
    };
    const rewrite = (part: JsonSchema): JsonSchema =>
      JSON.parse(JSON.stringify(part), (key, value) =>
        key === "$ref" && typeof value === "string" ? move(value) : value,
      );
    return (part = root) => rewrite(part);
  }

  /** Two schemas share a name only if they are equal, and refer to nothing that could differ. */
  #nameFor(wanted: string, schema: JsonSchema): string {
    const text = JSON.stringify(schema);
    return freeName(
      wanted.replace(/[^\w.-]/g, "_"),
      (name) =>
        name in this.byName && (text.includes('"$ref"') || JSON.stringify(this.byName[name]) !== text),
    );
  }
}

/** Returns the name, with a numeric suffix if it is taken. */
export function freeName(wanted: string, isTaken: (name: string) => boolean): string {
  let name = wanted;
  for (let number = 2; isTaken(name); number++) name = `${wanted}${number}`;
  return name;
}
