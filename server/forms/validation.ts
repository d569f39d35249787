import type { StandardSchemaV1 } from "@standard-schema/spec";
import { pathOf } from "../util/options.js";
import type { FormControl } from "./controls.js";
import {
  copy,
  emptyContainerFor,
  type FieldValues,
  isEmpty,
  looksSame,
  parentOf,
  removeAt,
  setAt,
  valueAt,
} from "./paths.js";

export interface FieldError {
  /** The field's name, or "" for the whole form. */
  name: string;
  message: string;
}

export type ValidationResult = { problems?: undefined; output: unknown } | { problems: FieldError[] };

/** Makes an empty field absent. Boxes that nobody has ticked become `false` or an empty list. */
function clear(input: FieldValues, name: string, { kind }: FormControl): void {
  if (kind === "single" || kind === "radios") removeAt(input, name);
  else setAt(input, name, kind === "flag" ? false : []);
}

/** Whether the app has given the field, or a group above it, an empty value such as `null`. */
function isGivenBlank(values: FieldValues, name: string): boolean {
  const value = name === "" ? values : valueAt(values, name);
  return value === undefined ? isGivenBlank(values, parentOf(name)) : isEmpty(value);
}

/**
 * An empty field has several spellings, and the schema gets the next where it refuses one. The first is the one
 * that the form was given, such as `null`. The second is no value, which suits an optional field. The last is "",
 * so that the user sees the message of `min(1, "Enter your name")` and not "expected string".
 */
export async function validate(
  schema: StandardSchemaV1,
  values: FieldValues,
  controls: ReadonlyMap<string, FormControl>,
): Promise<ValidationResult> {
  const input = copy(values);
  const givenBlanks = new Map<string, FormControl>();
  for (const [name, control] of controls) {
    if (!isEmpty(valueAt(values, name))) continue;
    if (isGivenBlank(values, name)) givenBlanks.set(name, control);
    else clear(input, name, control);
  }
  const filled = new Set<string>();
  for (;;) {
    const result = await schema["~standard"].validate(copy(input));
    const problems = result.issues?.map((issue) => ({ name: pathOf(issue), message: issue.message }));
    const refused = problems
      ? blanksBehind(problems, givenBlanks, input)
      : // A schema that coerces would turn an empty field into 0.
        [...givenBlanks.keys()].filter(
          (name) => !isEmpty(valueAt((result as { value: unknown }).value, name)),
        );
    for (const name of refused) {
      const control = givenBlanks.get(name) as FormControl;
      givenBlanks.delete(name);
      for (let above = parentOf(name); above; above = parentOf(above))
        if (isEmpty(valueAt(input, above))) removeAt(input, above);
      clear(input, name, control);
    }
    if (refused.length > 0) continue;
    if (!problems) return { output: (result as { value: unknown }).value };
    const filledBefore = filled.size;
    for (const { name } of problems) {
      if (filled.has(name) || valueAt(input, name) !== undefined) continue;
      const blank = blankFor(name, controls);
      if (!blank) continue;
      setAt(input, name, blank.value);
      filled.add(name);
    }
    if (filled.size === filledBefore) return { problems };
  }
}

/** Returns the blanks that the problems are about. A group that is all empty goes whole, as it may be optional. */
function blanksBehind(
  problems: readonly FieldError[],
  blanks: ReadonlyMap<string, FormControl>,
  input: FieldValues,
): string[] {
  if (blanks.size === 0) return [];
  const isBlank = (name: string): boolean => name !== "" && looksSame(valueAt(input, name), undefined);
  const refused = new Set(
    problems.map(({ name }) => (isBlank(parentOf(name)) ? parentOf(name) : name)).filter(isBlank),
  );
  const isRefused = (name: string): boolean =>
    name !== "" && (refused.has(name) || isRefused(parentOf(name)));
  return [...blanks.keys()].filter(isRefused);
}

/** Returns the placeholder value for an empty control, or for a group of controls. */
function blankFor(name: string, controls: ReadonlyMap<string, FormControl>): { value: unknown } | undefined {
  const control = controls.get(name);
  if (control) return { value: control.kind === "single" && control.as === "text" ? "" : undefined };
  for (const inner of controls.keys()) {
    if (inner.startsWith(`${name}.`))
      return { value: emptyContainerFor(inner.slice(name.length + 1).split(".", 1)[0]) };
  }
  return undefined;
}

const MASK = "•••";

const escapeForRegExp = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");

/** Returns the secret as typed, as a schema may normalize it, and as JSON escapes it. */
function spellingsOf(secret: string): string[] {
  const spellings = [secret, secret.trim(), secret.normalize("NFC"), secret.normalize("NFKC")];
  return [...spellings, JSON.stringify(secret).slice(1, -1)].filter((spelling) => spelling !== "");
}

/** Returns another text of the same length, with letters, digits and symbols in the same positions. */
export function decoyFor(secret: string): string {
  return secret.replace(/\S/g, (character) => {
    const [first, second] = /[a-z]/.test(character)
      ? "xz"
      : /[A-Z]/.test(character)
        ? "XZ"
        : /\d/.test(character)
          ? "79"
          : "~^";
    return character === first ? second : first;
  });
}

/**
 * Messages go into the token, and some schemas quote their input. But "Choose a longer password" must stay
 * whole for someone who has typed "pass". So a message is left alone if decoys cause the very same one.
 */
export async function redactSecrets(
  problems: readonly FieldError[],
  secrets: readonly string[],
  problemsOfDecoys: () => Promise<readonly FieldError[]>,
): Promise<readonly FieldError[]> {
  const maxMessage = problems.reduce((longest, { message }) => Math.max(longest, message.length), 0);
  const spellings = secrets.flatMap(spellingsOf).filter(({ length }) => length <= maxMessage);
  const isSuspect = ({ message }: FieldError): boolean =>
    spellings.some((spelling) => message.toLowerCase().includes(spelling.toLowerCase()));
  if (!problems.some(isSuspect)) return problems;

  const harmless = new Set((await problemsOfDecoys()).map(({ message }) => message));
  return problems.map((problem) =>
    isSuspect(problem) && !harmless.has(problem.message)
      ? { ...problem, message: mask(problem.message, spellings) }
      : problem,
  );
}

/** A longer pattern could pass the size that a RegExp may have. */
const MAX_PATTERN = 1000;

function mask(message: string, spellings: readonly string[]): string {
  if (spellings.some(({ length }) => length > MAX_PATTERN)) return MASK;
  const any = spellings
    .toSorted((one, other) => other.length - one.length)
    .map(escapeForRegExp)
    .join("|");
  // Masking every "a" of a message would give the "a" away.
  const quoted = new RegExp(`(?<=["'\`])(?:${any})(?=["'\`])`, "gi");
  const masked = message.replace(quoted, MASK);
  const bare = masked === message ? any : `(?<!\\w)(?:${any})(?!\\w)`;
  return masked.replace(new RegExp(bare, "gi"), MASK);
}
