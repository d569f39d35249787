export type OptionRule = [isValid: (value: never) => boolean, expected: string];

export const FUNCTION: OptionRule = [(value) => typeof value === "function", "a function"];

/** `caller` is the function that was given the options. */
export function checkOptions(caller: string, options: object, rules: Record<string, OptionRule>): void {
  for (const [name, value] of Object.entries(options)) {
    if (!Object.hasOwn(rules, name))
      throw new TypeError(`${caller}() has no option "${name}". It has: ${Object.keys(rules).join(", ")}.`);
    const [isValid, expected] = rules[name];
    if (value !== undefined && !isValid(value as never))
      throw new TypeError(`The option "${name}" of ${caller}() must be ${expected}.`);
  }
}
