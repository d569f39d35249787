export type Rule = readonly [isValid: (value: never) => boolean, expected: string, isRequired?: boolean];

export const isText = (value: unknown): value is string => typeof value === "string" && value !== "";

export const matching = (pattern: RegExp, expected: string): Rule => [
  (value: unknown) => isText(value) && pattern.test(value),
  expected,
];

export const listOf = ([isValid]: Rule, expected: string): Rule => [
  (list: never[]) => Array.isArray(list) && list.every((item) => isValid(item)),
  expected,
];

export const withMethods = (...names: string[]): Rule => [
  (object: Record<string, unknown>) => names.every((name) => typeof object?.[name] === "function"),
  `an object with ${names.map((name) => `${name}()`).join(", ")}`,
];

export const required = ([isValid, expected]: Rule): Rule => [isValid, expected, true];

export const TEXT: Rule = [isText, "a string that is not empty"];
export const FLAG: Rule = [(value) => typeof value === "boolean", "true or false"];
export const FUNCTION: Rule = [(value) => typeof value === "function", "a function"];
export const COUNT: Rule = [(value: number) => Number.isSafeInteger(value) && value >= 0, "a whole number"];
export const POSITIVE_COUNT: Rule = [
  (value: number) => Number.isSafeInteger(value) && value > 0,
  "a whole number above 0",
];
/** A timer of more than 24 days would fire at once. */
export const SECONDS: Rule = [
  (value: number) => typeof value === "number" && value > 0 && value <= 24 * 86_400,
  "a number of seconds, above 0 and at most 24 days",
];
/** What HTTP allows as the name of a method, a header or a cookie. */
export const HTTP_NAME: Rule = matching(/^[\w!#$%&'*+.^`|~-]+$/, "a name without spaces or separators");
export const HEADER_TEXT: Rule = matching(/^[ -~]+$/, "a string of printable ASCII");

/** The error never shows the value, which may be a secret. */
export function checkOptions<Options extends object>(
  owner: string,
  options: Options,
  rules: Record<keyof Options, Rule>,
): void {
  const names = Object.keys(rules);
  if (typeof options !== "object" || options === null || Array.isArray(options))
    throw new TypeError(`${owner} takes an object of options: ${names.join(", ")}.`);
  const unknown = Object.keys(options).find((name) => !names.includes(name));
  if (unknown) throw new TypeError(`${owner} has no option "${unknown}". It has: ${names.join(", ")}.`);
  for (const [name, [isValid, expected, isRequired]] of Object.entries<Rule>(rules)) {
    const value = options[name as keyof Options];
    if (value === undefined ? isRequired : !isValid(value as never))
      throw new TypeError(`The option "${name}" of ${owner} must be ${expected}.`);
  }
}
