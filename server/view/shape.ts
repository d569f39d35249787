import { ELEMENT_FEATURES, SORT_HANDLER } from "../../shared/elements.js";
import {
  CONTENT,
  HANDLER_PREFIX,
  hasUnparsedContent,
  IGNORE_ATTRIBUTE,
  isTextOnly,
} from "../../shared/markup.js";
import { isScriptUrl } from "../../shared/urls.js";
import { describe, UsageError, warn } from "../util/errors.js";
import { codeOf, type Handler, isHandler, optionsOf, Signature } from "./handler.js";
import { Raw } from "./nodes.js";
import { PROPERTY_PREFIX, propertyAttribute } from "./properties.js";
import { attributeName } from "./spellings.js";
import { isOneCssValue, joinDeclarations } from "./style.js";

/** Heads with more children than this are not cached, since there is no bound on how many there are. */
export const MAX_SHARED_COUNT = 16;

/** The structure of an element or a group, in one slot of a tape. Rows and pages share heads. */
export class Head {
  /** How many slots follow it before its children: its key, then the values of its attributes. */
  readonly slots: number;

  constructor(
    /** A fragment or a list has no shape. */
    readonly shape: Shape | undefined,
    /** The number of its children. */
    readonly count: number,
    readonly isKeyed: boolean,
    /** Whether it is a list that a render has computed, so that another item may come to stand at a position. */
    readonly isList: boolean,
  ) {
    this.slots = Number(isKeyed) + (shape?.attributes.length ?? 0);
  }
}

const groupHeads: Head[] = [];

export function groupHead(count: number, isKeyed: boolean, isList: boolean): Head {
  if (count > MAX_SHARED_COUNT) return new Head(undefined, count, isKeyed, isList);
  const index = 4 * count + (isKeyed ? 2 : 0) + (isList ? 1 : 0);
  groupHeads[index] ??= new Head(undefined, count, isKeyed, isList);
  return groupHeads[index];
}

export type AttributeValue = string | Handler;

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
  readonly isSortable: boolean;
  readonly last: Attribute | undefined;

  /**
   * The cached transitions to other shapes: by prop name, or by the options and source of the last attribute's
   * handler.
   */
  #extensions: Map<string, Shape> | undefined;
  /** The last result of `handledBy`, which the next row of a list usually needs too. */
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
    this.isSortable = this.indexOf(SORT_HANDLER) >= 0;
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

  /** Returns this shape with one more attribute, for the prop of that name. */
  with(prop: string): Shape {
    const known = this.#extensions?.get(prop);
    if (known) return known;
    const attribute = attributeFor(this.tag, prop);
    if (this.indexOf(attribute.name) >= 0) {
      throw new UsageError(`<${this.tag}> has "${prop}" twice, under two spellings. Keep one of them.`);
    }
    return this.#extend(prop, [...this.attributes, attribute]);
  }

  /** Returns this shape with the handler's signature on its last attribute. */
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
            signature: new Signature(last.eventType as string, code, options, last.isCapture),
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

export interface Attribute {
  /** The attribute's name in the HTML. */
  readonly name: string;
  readonly eventType?: string;
  readonly isCapture?: boolean;
  readonly signature?: Signature;
  /** How a browser interprets the value, if not as plain text. A flag is an enumerated "true" or "false". */
  readonly kind?: "markup" | "url" | "flag";
  /** Whether `convert` accepts every primitive value, and may run again later. A template then keeps the value. */
  readonly takesPrimitives?: true;
  /** Turns a prop's value into the attribute's; null omits it. */
  convert(value: unknown): AttributeValue | null;
}

/** This prefix marks an `on…` prop whose value is `raw()` script text, which needs a shape of its own. */
export const INLINE_SCRIPT = "!";

const ATTRIBUTE_NAME = /^[a-zA-Z_:@][\w:@.-]*$/;
const SPELLS_BOOLEANS = /^(aria-.*|contenteditable|draggable|spellcheck|writingsuggestions|focusable)$/;
const HOLDS_URL = /^(href|xlink:href|src|action|formaction|data|poster|cite|to|from|by|values)$/;
const UNITLESS =
  /^--|(^|-)(opacity|order|flex|grow|shrink|index|weight|zoom|scale|count|ratio|clamp|orphans|widows|columns)$|^(line-height|tab-size|grid-(area|row|column)(-start|-end)?)$/;

export function attributeFor(tag: string, prop: string): Attribute {
  if (prop === CONTENT) return { name: CONTENT, convert: (value) => rawText(value, `${prop} of <${tag}>`) };
  if (prop.startsWith(PROPERTY_PREFIX)) return propertyAttribute(tag, prop);
  if (tag === "dialog" && prop === "modal") return attributeFor(tag, ELEMENT_FEATURES.dialog);
  const isScript = prop.startsWith(`${INLINE_SCRIPT}on`);
  const name = attributeName(tag, prop) ?? (isScript ? prop.slice(1) : prop);
  if (!ATTRIBUTE_NAME.test(name)) {
    throw new UsageError(
      `<${tag}> has the attribute name ${JSON.stringify(prop)}, which HTML cannot hold. ` +
        `Start with a letter, and use letters, digits, "-", "_", ":" and ".".`,
    );
  }
  const lower = name.toLowerCase();
  const where = `${name} of <${tag}>`;
  if (isScript || lower === "srcdoc")
    return { name, kind: "markup", convert: (value) => rawText(value, where) };
  if (lower.startsWith("on") && name.length > 2) return handlerAttribute(tag, name, where);
  if (lower === "class")
    return { name, takesPrimitives: true, convert: (value) => classText(value, where) || null };
  if (lower === "style")
    return { name, takesPrimitives: true, convert: (value) => styleText(value, where) || null };
  if (SPELLS_BOOLEANS.test(lower)) {
    return {
      name,
      kind: "flag",
      takesPrimitives: true,
      convert: (value) => (typeof value === "boolean" ? String(value) : plainText(value, where)),
    };
  }
  if (lower === "translate") {
    return {
      name,
      takesPrimitives: true,
      convert: (value) => (typeof value === "boolean" ? (value ? "yes" : "no") : plainText(value, where)),
    };
  }
  if (HOLDS_URL.test(lower))
    return {
      name,
      kind: "url",
      takesPrimitives: true,
      convert: (value) => urlText(value, where, lower === "values"),
    };
  return { name, takesPrimitives: true, convert: (value) => plainText(value, where) };
}

/** The runtime makes these events. A custom element keeps the names for events of its own. */
const RUNTIME_HANDLERS: ReadonlyMap<string, string> = new Map([
  ["onsort", SORT_HANDLER],
  ["onvisible", ELEMENT_FEATURES.visible],
]);
const CAPTURES = /^on(?!:|(got|lost)pointercapture$).*[^-]capture$/i;

/** `onclick` and `onClick` mean "click", and so does `onclickcapture`. `on:myEvent` keeps its name as it is. */
function handlerAttribute(tag: string, prop: string, where: string): Attribute {
  const isCapture = CAPTURES.test(prop);
  const phase = isCapture ? "capture" : "";
  const lower = prop.slice(2, prop.length - phase.length).toLowerCase();
  const runtimeName = tag.includes("-") ? undefined : RUNTIME_HANDLERS.get(prop.toLowerCase());
  const eventType = prop[2] === ":" ? prop.slice(3) : lower === "doubleclick" ? "dblclick" : lower;
  return {
    name: runtimeName ?? HANDLER_PREFIX + eventType.toLowerCase() + phase,
    eventType,
    isCapture,
    convert(value: unknown): AttributeValue | null {
      if (isHandler(value)) return value;
      if (value === false) return null;
      throw new UsageError(
        `${where} is ${describe(value)}. Pass a function, or raw("…") for script that runs in the browser.`,
      );
    },
  };
}

function rawText(value: unknown, where: string): string {
  if (value instanceof Raw) return value.html;
  throw new UsageError(`${where} is read as markup or script. Wrap the value in raw() if you trust it.`);
}

export function plainText(value: unknown, where: string): string | null {
  switch (typeof value) {
    case "string":
      return value;
    case "number":
    case "bigint":
      return String(value);
    case "boolean":
      return value ? "" : null;
  }
  if (value instanceof URL) return value.href;
  throw new UsageError(`${where} is ${describe(value)}. Pass a string, a number or a boolean.`);
}

function urlText(value: unknown, where: string, isList: boolean): string | null {
  if (value instanceof Raw) return value.html;
  const text = plainText(value, where);
  if (text === null || !(isList ? text.split(";").some(isScriptUrl) : isScriptUrl(text))) return text;
  // Throwing would let one user's link break the page for everyone who sees it.
  warn(`${where} was a javascript: URL, and was left out. Use a handler, or raw() if you trust it.`);
  return null;
}

function classText(value: unknown, where: string): string {
  if (!value || value === true) return "";
  if (typeof value !== "object") return plainText(value, where) ?? "";
  const names = Array.isArray(value)
    ? value.map((item) => classText(item, where))
    : Object.entries(value).map(([name, isOn]) => (isOn ? name : ""));
  return names.filter(Boolean).join(" ");
}

export const cssNameOf = (key: string): string =>
  key.startsWith("--") ? key : key.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`);

/** Whether a number for this CSS property means pixels. */
export const takesPixels = (name: string): boolean => !UNITLESS.test(name);

function styleText(value: unknown, where: string): string {
  if (typeof value !== "object" || value === null) return plainText(value, where) ?? "";
  const declarations: [string, string][] = [];
  for (const [key, item] of Object.entries(value)) {
    if (item === null || item === undefined || typeof item === "boolean" || item === "") continue;
    const name = cssNameOf(key);
    if (!/^[\w-]+$/.test(name)) {
      throw new UsageError(`${where} has ${JSON.stringify(key)}, which is not the name of a CSS property.`);
    }
    const unit = typeof item === "number" && item !== 0 && takesPixels(name) ? "px" : "";
    const text = plainText(item, `${name} in the ${where}`) + unit;
    if (isOneCssValue(text)) declarations.push([name, text]);
    else
      warn(`${name} in the ${where} held more than one CSS value, or an unfinished one, and was left out.`);
  }
  return joinDeclarations(declarations);
}
