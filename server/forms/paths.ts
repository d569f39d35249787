import { copyValue } from "../state/values.js";
import { isRecord } from "../store/data.js";
import type { ValueAt } from "../store/paths.js";
import { UsageError } from "../util/errors.js";

type Leaf = string | number | bigint | boolean | Date | null | undefined;

/** Every dotted path into `Input`, such as "address.city" or "items.0.name". */
export type FieldName<Input, Above extends unknown[] = []> = unknown extends Input
  ? string
  : Above["length"] extends 6
    ? string
    : Input extends Leaf
      ? never
      : Input extends readonly (infer Item)[]
        ? `${number}` | `${number}.${FieldName<Item, [...Above, 0]>}`
        : {
            [Key in keyof Input & string]-?: Key | `${Key}.${FieldName<Input[Key], [...Above, 0]>}`;
          }[keyof Input & string];

export type FieldValue<Input, Name> = ValueAt<Input, Name, never>;

/** A deep partial of `Input`, for a form that is still being filled in. */
export type Incomplete<Input> = unknown extends Input
  ? Input
  : Input extends Leaf
    ? Input
    : Input extends readonly (infer Item)[]
      ? Incomplete<Item>[]
      : { [Key in keyof Input]?: Incomplete<Input[Key]> };

export type FieldValues = Record<string, unknown>;

/** A list is as long as its highest index, so an index must not be an id. */
export const INDEX = /^(0|[1-9]\d{0,3})$/;

const BAD_STEP = /(^|\.)(__proto__)?(\.|$)/;

export function checkName(name: string, label: string): void {
  if (typeof name === "string" && !BAD_STEP.test(name)) return;
  throw new UsageError(`${label} got the name ${JSON.stringify(name)}. Use a path such as "address.city".`);
}

export const join = (parent: string, step: string | number): string =>
  parent ? `${parent}.${step}` : `${step}`;

export const parentOf = (name: string): string => name.slice(0, Math.max(name.lastIndexOf("."), 0));

export const isAtOrBelow = (name: string, above: string): boolean =>
  name === above || name.startsWith(`${above}.`);

export const isContainer = (value: unknown): value is FieldValues => Array.isArray(value) || isRecord(value);

/** Copies lists and plain objects, and shares all else. */
export const copy = <Value>(value: Value): Value =>
  isContainer(value) ? (copyValue(isRecord(value) ? { ...value } : value, copy) as Value) : value;

export const memberOf = (container: unknown, step: string): unknown =>
  isContainer(container) && Object.hasOwn(container, step) ? container[step] : undefined;

export const valueAt = (values: unknown, name: string): unknown => name.split(".").reduce(memberOf, values);

/** Sets a value, and creates any missing arrays and objects on its path. */
export function setAt(values: FieldValues, name: string, value: unknown): void {
  const steps = name.split(".");
  let container = values;
  for (const [index, step] of steps.slice(0, -1).entries()) {
    if (!isContainer(memberOf(container, step))) container[step] = emptyContainerFor(steps[index + 1]);
    container = container[step] as FieldValues;
  }
  container[steps[steps.length - 1]] = value;
}

export const emptyContainerFor = (step: string): object => (INDEX.test(step) ? [] : {});

/**
 * Removes a value, and any object that this leaves empty, so an optional group can be absent. Arrays
 * keep their rows.
 */
export function removeAt(values: FieldValues, name: string): void {
  const parent = parentOf(name);
  const container = parent ? valueAt(values, parent) : values;
  const step = name.slice(name.lastIndexOf(".") + 1);
  if (!isContainer(container)) return;
  if (Array.isArray(container)) {
    if (!isContainer(container[step])) container[step] = undefined;
    return;
  }
  delete container[step];
  if (parent && Object.keys(container).length === 0) removeAt(values, parent);
}

export const isEmpty = (value: unknown): boolean => value === undefined || value === null || value === "";

/** Whether a user would see the same in the form: an empty field, an unticked box and no value are alike. */
export function looksSame(one: unknown, other: unknown): boolean {
  if (Array.isArray(one) || Array.isArray(other)) {
    if (((one as unknown[] | undefined)?.length ?? 0) !== ((other as unknown[] | undefined)?.length ?? 0))
      return false;
  }
  if (isContainer(one) || isContainer(other)) {
    const steps = new Set([one, other].filter(isContainer).flatMap(Object.keys));
    return [...steps].every((step) => looksSame(memberOf(one, step), memberOf(other, step)));
  }
  if (one instanceof Date && other instanceof Date) return one.getTime() === other.getTime();
  const isBlank = (value: unknown): boolean => isEmpty(value) || value === false;
  return isBlank(one) ? isBlank(other) : one === other;
}

/** Names come from the app's data, so they are not used as the keys of plain objects. */
export type Entries<Value> = [key: string, value: Value][];
