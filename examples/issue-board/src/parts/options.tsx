import type { JSX } from "rxxxt";

export const capitalize = (word: string): string => word.charAt(0).toUpperCase() + word.slice(1);

export function options<Value extends string>(
  values: readonly Value[],
  nameOf: (value: Value) => string = capitalize,
): JSX.Element[] {
  return values.map((value) => (
    <option key={value} value={value}>
      {nameOf(value)}
    </option>
  ));
}
