/** Defines how HTML declares a binding to browser state. */

export type BrowserValue = string | number | boolean | null | readonly string[];

export type Definition = [name: string, initial: Readonly<Record<string, BrowserValue>>, persists: boolean];

export type Formula = [
  state: Definition,
  key: string,
  operator: "get" | "not" | "is" | "set" | "toggle",
  operand?: BrowserValue,
];

/**
 * The target of a binding. A "flag" attribute is "true" or "false", and "classes" reads the value as class
 * names.
 */
export type BindingKind = "attribute" | "url" | "flag" | "class" | "classes" | "field" | "event";

/** `name` is that of the attribute, the class, the field's property or the event. */
export type ElementBinding = [kind: BindingKind, name: string, formula: Formula];

export function evaluate([, , operator, operand]: Formula, value: BrowserValue): BrowserValue {
  if (operator === "get") return value;
  if (operator === "set") return operand as BrowserValue;
  return operator === "is" ? JSON.stringify(value) === JSON.stringify(operand) : !value;
}

export function isBrowserValue(value: unknown): value is BrowserValue {
  if (Array.isArray(value)) return value.every((item) => typeof item === "string");
  return value === null || typeof value === "string" || typeof value === "boolean" || Number.isFinite(value);
}

export const textOf = (value: BrowserValue): string =>
  Array.isArray(value) ? value.join(", ") : String(value ?? "");

export const classesOf = (value: BrowserValue): string[] =>
  (Array.isArray(value) ? value.join(" ") : typeof value === "string" ? value : "").match(/\S+/g) ?? [];
