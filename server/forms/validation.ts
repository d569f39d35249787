import type { StandardSchemaV1 } from "@standard-schema/spec";
import { pathOf } from "../util/options.js";
import type { FormControl } from "./form-values.js";
import { copy, emptyContainerFor, type FieldValues, isEmpty, removeAt, setAt, valueAt } from "./paths.js";

export interface FieldError {
  /** The field's name, or "" for the whole form. */
  name: string;
  message: string;
}

export type ValidationResult = { problems?: undefined; output: unknown } | { problems: FieldError[] };

/** Empty fields become absent, and boxes that nobody has ticked become `false` or an empty list. */
function toInput(values: FieldValues, controls: ReadonlyMap<string, FormControl>): FieldValues {
  const input = copy(values);
  for (const { name, kind } of controls.values()) {
    if (!isEmpty(valueAt(input, name))) continue;
    if (kind === "single" || kind === "radios") removeAt(input, name);
    else setAt(input, name, kind === "flag" ? false : []);
  }
  return input;
}

/**
 * Validates with empty fields absent, which suits optional ones. Where the schema rejects that, it retries with
 * "", so that the user sees the message of `min(1, "Enter your name")` and not "expected string".
 */
export async function validate(
  schema: StandardSchemaV1,
  values: FieldValues,
  controls: ReadonlyMap<string, FormControl>,
): Promise<ValidationResult> {
  const input = toInput(values, controls);
  const filled = new Set<string>();
  for (;;) {
    const result = await schema["~standard"].validate(copy(input));
    if (!result.issues) return { output: result.value };
    const problems = result.issues.map((issue) => ({ name: pathOf(issue), message: issue.message }));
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
