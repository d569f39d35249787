import type { Problem } from "./validation.js";

const MASK = "•••";

const escapeForRegExp = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");

/** As typed, as a schema may have tidied it, and as JSON would quote it. */
function spellingsOf(secret: string): string[] {
  const spellings = [secret, secret.trim(), secret.normalize("NFC"), secret.normalize("NFKC")];
  return [...spellings, JSON.stringify(secret).slice(1, -1)].filter((spelling) => spelling !== "");
}

/** Another text of the same length, with letters, digits and symbols in the same places. */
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
export async function withoutSecrets(
  problems: readonly Problem[],
  secrets: readonly string[],
  problemsOfDecoys: () => Promise<readonly Problem[]>,
): Promise<readonly Problem[]> {
  const maxMessage = problems.reduce((longest, { message }) => Math.max(longest, message.length), 0);
  const spellings = secrets.flatMap(spellingsOf).filter(({ length }) => length <= maxMessage);
  const isSuspect = ({ message }: Problem): boolean =>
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
