import { hasUnparsedContent, IGNORE_ATTRIBUTE, isTextOnly } from "../../shared/markup.js";
import { type Attribute, attributeFor } from "./attributes.js";
import { Mistake } from "./diagnostics.js";
import type { Handler } from "./handler.js";

export type Value = string | Handler;

const VOID_TAGS = /^(area|base|br|col|embed|hr|img|input|link|meta|source|track|wbr)$/;
const TAG_NAME = /^[a-zA-Z][a-zA-Z0-9._-]*$/;

/** Tags and attribute names can come from data, so only this many shapes are shared. */
const MOST_SHARED_SHAPES = 20_000;
let sharedShapes = 0;

/** A tag with a list of attribute names. Rows and pages share shapes, and keep only their values. */
export class Shape {
  static readonly #bare = new Map<string, Shape>();
  #extensions: Map<string, Shape> | undefined;

  readonly isVoid: boolean;
  readonly isTextOnly: boolean;
  /** Its children are written once and never patched. */
  readonly isFrozen: boolean;
  readonly hasHandler: boolean;

  private constructor(
    readonly tag: string,
    readonly attributes: readonly Attribute[],
  ) {
    this.isVoid = VOID_TAGS.test(tag);
    this.isTextOnly = isTextOnly(tag);
    this.isFrozen = hasUnparsedContent(tag) || this.indexOf(IGNORE_ATTRIBUTE) >= 0;
    this.hasHandler = attributes.some((attribute) => attribute.eventType !== undefined);
  }

  static of(tag: string): Shape {
    const known = Shape.#bare.get(tag);
    if (known) return known;
    if (!TAG_NAME.test(tag)) {
      throw new Mistake(`${JSON.stringify(tag)} is not a tag name. Use letters, digits and "-".`);
    }
    // Only SVG has capitals inside a name, and never at its start.
    const shape = new Shape(isHtmlInOtherCase(tag) ? tag.toLowerCase() : tag, []);
    if (sharedShapes++ < MOST_SHARED_SHAPES) Shape.#bare.set(tag, shape);
    return shape;
  }

  /** This shape with one more attribute, for the prop of that name. */
  with(prop: string): Shape {
    const known = this.#extensions?.get(prop);
    if (known) return known;
    const attribute = attributeFor(this.tag, prop);
    if (this.indexOf(attribute.name) >= 0) {
      throw new Mistake(`<${this.tag}> has "${prop}" twice, under two spellings. Keep one of them.`);
    }
    const shape = new Shape(this.tag, [...this.attributes, attribute]);
    if (sharedShapes++ < MOST_SHARED_SHAPES) {
      this.#extensions ??= new Map();
      this.#extensions.set(prop, shape);
    }
    return shape;
  }

  indexOf(name: string): number {
    return this.attributes.findIndex((attribute) => attribute.name === name);
  }
}

function isHtmlInOtherCase(tag: string): boolean {
  const lower = tag.toLowerCase();
  return /^[A-Z]/.test(tag) || isTextOnly(lower) || hasUnparsedContent(lower);
}
