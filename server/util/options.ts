import type { StandardSchemaV1 } from "@standard-schema/spec";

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
  `an object with ${names
    .map((name) => `${name}()`)
    .join(", ")
    .replace(/, (?=\S+$)/, " and ")}`,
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

/** This rule accepts any value. Use it for an option that other code validates. */
export const ANY: Rule = [() => true, ""];

/** Throws for an unknown, invalid or missing option. The error never shows the value, which may be a secret. */
export function checkOptions<Options extends object>(
  owner: string,
  options: Options,
  rules: Readonly<Record<keyof Options, Rule>>,
  ErrorClass: new (message: string) => Error = TypeError,
): void {
  const names = (): string => Object.keys(rules).join(", ");
  if (typeof options !== "object" || options === null || Array.isArray(options))
    throw new ErrorClass(`${owner} takes an object of options: ${names()}.`);
  for (const name of Object.keys(options)) {
    if (!Object.hasOwn(rules, name))
      throw new ErrorClass(`${owner} has no option "${name}". It has: ${names()}.`);
  }
  for (const name in rules) {
    const [isValid, expected, isRequired] = rules[name];
    const value = options[name];
    if (value === undefined ? isRequired : !isValid(value as never))
      throw new ErrorClass(`The option "${name}" of ${owner} must be ${expected}.`);
  }
}

export const isSchema = (value: unknown): boolean =>
  typeof (value as StandardSchemaV1 | undefined)?.["~standard"]?.validate === "function";

export const SCHEMA: Rule = [isSchema, "a Standard Schema, as Zod and Valibot make them"];

/** Returns the keys that lead to a schema issue. The list is empty for an issue of the whole value. */
export const keysOf = ({ path = [] }: StandardSchemaV1.Issue): string[] =>
  path.map((step) => String(typeof step === "object" ? step.key : step));

/** Returns the dotted path of a schema issue, such as "items.0.name". */
export const pathOf = (issue: StandardSchemaV1.Issue): string => keysOf(issue).join(".");
