import { hasUnparsedContent, IGNORE_ATTRIBUTE, isTextOnly } from "../../shared/markup.js";
import { UsageError } from "../util/errors.js";
import { type Attribute, attributeFor } from "./attributes.js";
import { codeOf, type Handler, optionsOf, Signature } from "./handler.js";

/** Heads with more children than this are made anew each time: their number has no bound. */
export const MAX_SHARED_COUNT = 16;

/** The structure of an element or a group, in one slot of a tape. Rows and pages share heads. */
export class Head {
  /** How many slots follow it before its children: its key, then the values of its attributes. */
  readonly slots: number;

  constructor(
    /** A fragment or a list has none. */
    readonly shape: Shape | undefined,
    /** Of its children. */
    readonly count: number,
    readonly isKeyed: boolean,
    /**
     * A list whose items take events and have no keys: only their position says which is which.
     * On the page, it starts with a comment that holds its length.
     */
    readonly hasUnkeyedItems: boolean,
  ) {
    this.slots = Number(isKeyed) + (shape?.attributes.length ?? 0);
  }
}

const groupHeads: Head[] = [];

export function groupHead(count: number, isKeyed: boolean, hasUnkeyedItems: boolean): Head {
  if (count > MAX_SHARED_COUNT) return new Head(undefined, count, isKeyed, hasUnkeyedItems);
  const index = 4 * count + (isKeyed ? 2 : 0) + (hasUnkeyedItems ? 1 : 0);
  groupHeads[index] ??= new Head(undefined, count, isKeyed, hasUnkeyedItems);
  return groupHeads[index];
}

export type Value = string | Handler;

const VOID_TAGS = /^(area|base|br|col|embed|hr|img|input|link|meta|source|track|wbr)$/;
const TAG_NAME = /^[a-zA-Z][a-zA-Z0-9._-]*$/;

/** Tags and attribute names can come from data, so only this many shapes are shared. */
const MAX_SHARED_SHAPES = 50_000;
let sharedShapes = 0;
const bareShapes = new Map<string, Shape>();

/**
 * A tag with a list of attribute names, and the code of its handlers. Rows and pages share shapes, and keep
 * only their values.
 */
export class Shape {
  readonly tagStart: string;
  readonly endTag: string;
  readonly dropsFirstNewline: boolean;
  readonly isVoid: boolean;
  readonly isTextOnly: boolean;
  readonly isControl: boolean;
  /** Its children are written once and never patched. */
  readonly isFrozen: boolean;
  readonly hasHandler: boolean;
  readonly last: Attribute | undefined;

  /** By prop; or, where the last attribute waits for its handler, by that handler's options and code. */
  #extensions: Map<string, Shape> | undefined;
  /** The next row of a list will ask for the same. */
  #latestHandled: Shape | undefined;
  readonly #heads: Head[] = [];

  private constructor(
    readonly tag: string,
    readonly attributes: readonly Attribute[],
  ) {
    this.isVoid = VOID_TAGS.test(tag);
    this.tagStart = `<${tag}`;
    this.endTag = this.isVoid ? "" : `</${tag}>`;
    this.dropsFirstNewline = /^(pre|textarea|listing)$/.test(tag);
    this.isTextOnly = isTextOnly(tag);
    this.isControl = /^(input|textarea|select|option)$/.test(tag);
    this.isFrozen = hasUnparsedContent(tag) || this.indexOf(IGNORE_ATTRIBUTE) >= 0;
    this.hasHandler = attributes.some((attribute) => attribute.eventType !== undefined);
    this.last = attributes.at(-1);
  }

  static of(tag: string): Shape {
    const known = bareShapes.get(tag);
    if (known) return known;
    if (!TAG_NAME.test(tag)) {
      throw new UsageError(`${JSON.stringify(tag)} is not a tag name. Use letters, digits and "-".`);
    }
    // Only SVG has capitals inside a name, and never at its start.
    const shape = new Shape(isHtmlInOtherCase(tag) ? tag.toLowerCase() : tag, []);
    if (sharedShapes++ < MAX_SHARED_SHAPES) bareShapes.set(tag, shape);
    return shape;
  }

  /** This shape with one more attribute, for the prop of that name. */
  with(prop: string): Shape {
    const known = this.#extensions?.get(prop);
    if (known) return known;
    const attribute = attributeFor(this.tag, prop);
    if (this.indexOf(attribute.name) >= 0) {
      throw new UsageError(`<${this.tag}> has "${prop}" twice, under two spellings. Keep one of them.`);
    }
    return this.#extend(prop, [...this.attributes, attribute]);
  }

  /** This shape with the signature of that handler on its last attribute. */
  handledBy(handler: Handler): Shape {
    const code = codeOf(handler);
    const options = optionsOf(handler);
    const latest = this.#latestHandled?.last?.signature;
    if (latest?.code !== code || latest.options !== options) {
      const key = options ? `${options} ${code}` : code;
      const last = this.last as Attribute;
      this.#latestHandled =
        this.#extensions?.get(key) ??
        this.#extend(
          key,
          this.attributes.with(-1, {
            ...last,
            signature: new Signature(last.eventType as string, code, options),
          }),
        );
    }
    return this.#latestHandled as Shape;
  }

  headFor(count: number, isKeyed: boolean): Head {
    if (count > MAX_SHARED_COUNT) return new Head(this, count, isKeyed, false);
    const index = 2 * count + (isKeyed ? 1 : 0);
    this.#heads[index] ??= new Head(this, count, isKeyed, false);
    return this.#heads[index];
  }

  indexOf(name: string): number {
    return this.attributes.findIndex((attribute) => attribute.name === name);
  }

  #extend(key: string, attributes: readonly Attribute[]): Shape {
    const shape = new Shape(this.tag, attributes);
    if (sharedShapes++ < MAX_SHARED_SHAPES) {
      this.#extensions ??= new Map();
      this.#extensions.set(key, shape);
    }
    return shape;
  }
}

function isHtmlInOtherCase(tag: string): boolean {
  const lower = tag.toLowerCase();
  return /^[A-Z]/.test(tag) || isTextOnly(lower) || hasUnparsedContent(lower);
}
