import type { StandardSchemaV1 } from "@standard-schema/spec";
import { type JsonSchema, toJsonSchema } from "./json-schemas.js";

/** The `components.schemas` of a document. */
export class SharedSchemas {
  readonly byName: Record<string, JsonSchema> = {};

  /** The JSON Schema as it stands alone. `owner` names it in an error. */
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

/** The name, with a number after it if it is taken. */
export function freeName(wanted: string, isTaken: (name: string) => boolean): string {
  let name = wanted;
  for (let number = 2; isTaken(name); number++) name = `${wanted}${number}`;
  return name;
}
