/** Defines how HTML declares a binding to browser state. */

export type BrowserValue = string | number | boolean | null | readonly BrowserValue[] | BrowserValues;

export interface BrowserValues {
  readonly [key: string]: BrowserValue;
}

export type Definition = [name: string, initial: BrowserValues, persists: boolean];

export type Formula = [
  state: Definition,
  /** Dots lead into a nested value. */
  key: string,
  operator: "get" | "not" | "is" | "isNot" | "set" | "toggle",
  operand?: BrowserValue,
];

/**
 * The target of a binding. A "flag" attribute is "true" or "false", and "classes" reads the value as class
 * names. A "style" is one CSS property, and a "length" one whose numbers are pixels.
 */
export type BindingKind =
  "attribute" | "url" | "flag" | "class" | "classes" | "style" | "length" | "field" | "event" | "capture";

/** `name` is that of the attribute, the class, the field's property or the event. */
export type ElementBinding = [kind: BindingKind, name: string, formula: Formula];

export function evaluate([, , operator, operand]: Formula, value: BrowserValue): BrowserValue {
  if (operator === "get") return value;
  if (operator === "set") return operand as BrowserValue;
  if (operator === "not" || operator === "toggle") return !value;
  return areEqual(value, operand) === (operator === "is");
}

function areEqual(one: BrowserValue, other: BrowserValue | undefined): boolean {
  if (!isNested(one) || !isNested(other)) return one === other;
  const keys = Object.keys(one);
  return keys.length === Object.keys(other).length && keys.every((key) => areEqual(one[key], other[key]));
}

/** Whether the value is an object or a list. */
export const isNested = (value: unknown): value is BrowserValues =>
  typeof value === "object" && value !== null;

/** A key of the state itself may have dots in its name. */
export const stepsOf = (initial: BrowserValues, key: string): string[] =>
  Object.hasOwn(initial, key) ? [key] : key.split(".");

/** What is missing reads as null. */
export const valueAt = (root: BrowserValue, steps: string[]): BrowserValue =>
  steps.reduce(
    (value: BrowserValue, step) => (isNested(value) && Object.hasOwn(value, step) ? value[step] : null),
    root,
  );

export const initialOf = ([[, initial], key]: Formula): BrowserValue =>
  valueAt(initial, stepsOf(initial, key));

const isPlainObject = (value: unknown): value is object =>
  isNested(value) && !Object.getPrototypeOf(Object.getPrototypeOf(value) ?? value);

/** Whether JSON keeps the value as it is. An object's `undefined` members count as absent. */
export function isBrowserValue(value: unknown, above: unknown[] = []): value is BrowserValue {
  if (above.includes(value)) return false;
  const fits = (item: unknown): boolean => isBrowserValue(item, [...above, value]);
  if (Array.isArray(value)) return value.every(fits);
  if (isPlainObject(value)) return Object.values(value).every((item) => item === undefined || fits(item));
  return value === null || typeof value === "string" || typeof value === "boolean" || Number.isFinite(value);
}

export const textOf = (value: BrowserValue): string =>
  Array.isArray(value)
    ? value.map(textOf).join(", ")
    : isNested(value)
      ? JSON.stringify(value)
      : String(value ?? "");

export const classesOf = (value: BrowserValue): string[] =>
  (Array.isArray(value) ? value.join(" ") : typeof value === "string" ? value : "").match(/\S+/g) ?? [];
