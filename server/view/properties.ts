/** Turns `prop:name={value}` into an attribute, from which the runtime sets the property. */
import { isBrowserValue } from "../../shared/bindings.js";
import { ELEMENT_FEATURES } from "../../shared/elements.js";
import { describe, UsageError } from "../util/errors.js";
import type { Attribute } from "./shape.js";

export const PROPERTY_PREFIX = "prop:";

/** These would turn text into markup, or replace what the runtime patches. */
const RESERVED = /^((inner|outer)(HTML|Text)|textContent|__proto__)$/;

export function propertyAttribute(tag: string, prop: string): Attribute {
  const name = prop.slice(PROPERTY_PREFIX.length);
  const where = `${prop} of <${tag}>`;
  if (!tag.includes("-"))
    throw new UsageError(`${where} sets a property, which only a custom element takes. Use an attribute.`);
  if (!/^[a-zA-Z_$][\w$]*$/.test(name) || RESERVED.test(name))
    throw new UsageError(`${where} cannot be set. Name a property of the element's own class.`);
  return {
    name: `${ELEMENT_FEATURES.properties}:${name.toLowerCase().replaceAll("$", "-")}`,
    kind: "markup",
    convert(value: unknown): string {
      if (isBrowserValue(value)) return JSON.stringify([name, value]);
      throw new UsageError(
        `${where} is ${describe(value)} that JSON cannot hold. ` +
          "Use strings, finite numbers, booleans, null, lists and plain objects.",
      );
    },
  };
}
