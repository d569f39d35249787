import { copyValue } from "./values.js";

/** Fields remember a number, so that an initial value that nothing else holds can die young. */
const numbers = new WeakMap<object, number>();
let count = 0;

const NO_OBJECT = 0;

export function numberInitial(initial: unknown): number {
  if (typeof initial !== "object" || initial === null) return NO_OBJECT;
  if (!numbers.has(initial)) numbers.set(initial, ++count);
  return numbers.get(initial) as number;
}

/** A field that is reset to its initial value gets a copy again, or all pages would share that constant. */
export function copyIfInitial(value: unknown, initial: number): unknown {
  return initial !== NO_OBJECT && numbers.get(value as object) === initial ? copyValue(value) : value;
}
