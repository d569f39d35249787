import { UsageError } from "../util/errors.js";

type Leaf = string | number | bigint | boolean | Date | null | undefined;

/** Every dotted path into `Values`, such as "address.city" or "items.0.name". */
export type FieldName<Values, Above extends unknown[] = []> = unknown extends Values
  ? string
  : Above["length"] extends 6
    ? string
    : Values extends Leaf
      ? never
      : Values extends readonly (infer Item)[]
        ? `${number}` | `${number}.${FieldName<Item, [...Above, 0]>}`
        : {
            [Key in keyof Values & string]-?: Key | `${Key}.${FieldName<Values[Key], [...Above, 0]>}`;
          }[keyof Values & string];

type Member<Values, Step> = Values extends readonly (infer Item)[]
  ? Item
  : Step extends keyof Values
    ? Values[Step]
    : unknown extends Values
      ? unknown
      : never;

export type ValueAt<Values, Name> = Name extends `${infer Step}.${infer Rest}`
  ? ValueAt<Member<Values, Step>, Rest>
  : Member<Values, Name>;

/** `Values` while they are being filled in: anything may be missing. */
export type Incomplete<Values> = unknown extends Values
  ? Values
  : Values extends Leaf
    ? Values
    : Values extends readonly (infer Item)[]
      ? Incomplete<Item>[]
      : { [Key in keyof Values]?: Incomplete<Values[Key]> };

export type Values = Record<string, unknown>;

/** A list is as long as its highest index, so an index must not be an id. */
const INDEX = /^(0|[1-9]\d{0,3})$/;

export function checkName(name: string, label: string): void {
  if (typeof name === "string" && name.split(".").every((step) => step !== "" && step !== "__proto__"))
    return;
  throw new UsageError(`${label} got the name ${JSON.stringify(name)}. Use a path such as "address.city".`);
}

export const parentOf = (name: string): string => name.slice(0, Math.max(name.lastIndexOf("."), 0));

export const isAtOrBelow = (name: string, above: string): boolean =>
  name === above || name.startsWith(`${above}.`);

export const isContainer = (value: unknown): value is Values =>
  Array.isArray(value) ||
  (typeof value === "object" &&
    value !== null &&
    [Object.prototype, null].includes(Object.getPrototypeOf(value)));

/** Copies lists and plain objects, and shares all else. */
export function copy<Value>(value: Value): Value {
  if (Array.isArray(value)) return value.map(copy) as Value;
  if (!isContainer(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([key, member]) => [key, copy(member)])) as Value;
}

const memberOf = (container: unknown, step: string): unknown =>
  isContainer(container) && Object.hasOwn(container, step) ? container[step] : undefined;

export const valueAt = (values: unknown, name: string): unknown => name.split(".").reduce(memberOf, values);

/** Makes the lists and objects on the way that are missing. */
export function setAt(values: Values, name: string, value: unknown): void {
  const steps = name.split(".");
  let container = values;
  for (const [index, step] of steps.slice(0, -1).entries()) {
    if (!isContainer(memberOf(container, step))) container[step] = emptyContainerFor(steps[index + 1]);
    container = container[step] as Values;
  }
  container[steps[steps.length - 1]] = value;
}

export const emptyContainerFor = (step: string): object => (INDEX.test(step) ? [] : {});

/** An object that is left empty goes too, so that an optional group can be absent. A list keeps its rows. */
export function removeAt(values: Values, name: string): void {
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
