import { CONTENT, HANDLER_PREFIX } from "../../shared/markup.js";
import { isScriptUrl } from "../../shared/urls.js";
import { describe, UsageError, warn } from "../util/errors.js";
import { isHandler, type Signature } from "./handler.js";
import { Raw } from "./nodes.js";
import type { Value } from "./shape.js";

export interface Attribute {
  /** Its name in the HTML. */
  readonly name: string;
  readonly eventType?: string;
  readonly signature?: Signature;
  /** How a browser reads it, if not as plain text. A flag spells "true" and "false". */
  readonly kind?: "markup" | "url" | "flag";
  /** Turns a prop's value into the attribute's; null omits it. */
  convert(value: unknown): Value | null;
}

/** Put before an `on…` prop whose value is `raw()` script text, which needs a shape of its own. */
export const INLINE_SCRIPT = "!";

const ALIASES: ReadonlyMap<string, string> = new Map([
  ["className", "class"],
  ["htmlFor", "for"],
]);
const ATTRIBUTE_NAME = /^[a-zA-Z_:@][\w:@.-]*$/;
const SPELLS_BOOLEANS = /^(aria-.*|contenteditable|draggable|spellcheck|writingsuggestions|focusable)$/;
const HOLDS_URL = /^(href|xlink:href|src|action|formaction|data|poster|cite|to|from|by|values)$/;
const UNITLESS =
  /^--|(^|-)(opacity|order|flex|grow|shrink|index|weight|zoom|scale|count|ratio|clamp|orphans|widows|columns)$|^(line-height|tab-size|grid-(area|row|column)(-start|-end)?)$/;

export function attributeFor(tag: string, prop: string): Attribute {
  if (prop === CONTENT) return { name: CONTENT, convert: (value) => rawText(value, `${prop} of <${tag}>`) };
  const isScript = prop.startsWith(`${INLINE_SCRIPT}on`);
  const name = ALIASES.get(prop) ?? (isScript ? prop.slice(1) : prop);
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
  if (lower.startsWith("on") && name.length > 2) return handlerAttribute(name, where);
  if (lower === "class") return { name, convert: (value) => classText(value, where) || null };
  if (lower === "style") return { name, convert: (value) => styleText(value, where) || null };
  if (SPELLS_BOOLEANS.test(lower)) {
    return {
      name,
      kind: "flag",
      convert: (value) => (typeof value === "boolean" ? String(value) : plainText(value, where)),
    };
  }
  if (HOLDS_URL.test(lower))
    return { name, kind: "url", convert: (value) => urlText(value, where, lower === "values") };
  return { name, convert: (value) => plainText(value, where) };
}

/** `onclick` and `onClick` mean "click"; `on:myEvent` keeps its capitals. */
function handlerAttribute(prop: string, where: string): Attribute {
  const lower = prop.slice(2).toLowerCase();
  const eventType = prop[2] === ":" ? prop.slice(3) : lower === "doubleclick" ? "dblclick" : lower;
  return {
    name: HANDLER_PREFIX + eventType.toLowerCase(),
    eventType,
    convert(value: unknown): Value | null {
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

function styleText(value: unknown, where: string): string {
  if (typeof value !== "object" || value === null) return plainText(value, where) ?? "";
  const declarations: string[] = [];
  for (const [key, item] of Object.entries(value)) {
    if (item === null || item === undefined || typeof item === "boolean" || item === "") continue;
    const name = key.startsWith("--") ? key : key.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`);
    if (!/^[\w-]+$/.test(name)) {
      throw new UsageError(`${where} has ${JSON.stringify(key)}, which is not the name of a CSS property.`);
    }
    const unit = typeof item === "number" && item !== 0 && !UNITLESS.test(name) ? "px" : "";
    const text = plainText(item, `${name} in the ${where}`) + unit;
    if (isOneCssValue(text)) declarations.push(`${name}:${text}`);
    else warn(`${name} in the ${where} held more than one CSS value, and was left out.`);
  }
  return declarations.join(";");
}

/** User text in a value must not end its declaration and start another. */
function isOneCssValue(text: string): boolean {
  const bare = text.replace(/url\([^"'()\\]*\)|"[^"\\\n\r\f]*"|'[^'\\\n\r\f]*'/g, "");
  return !/[;{}"'\\]|\/\*/.test(bare);
}
