import { randomBytes } from "node:crypto";
import { linkSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { HOW_TO_MAKE_A_SECRET, type Secret } from "../state/secrets.js";
import { warn } from "../view/diagnostics.js";

/** The secret of an app that was given none. */
export function defaultSecret(isDevelopment: boolean): Secret {
  if (process.env.JWT_SECRET) return process.env.JWT_SECRET;
  if (isDevelopment) return developmentSecret();
  throw new Error(
    'rxxxt needs a secret in production, to sign the state of its pages. Set JWT_SECRET, or pass "secret" to App. ' +
      `Make one with: ${HOW_TO_MAKE_A_SECRET}`,
  );
}

/** Kept in a file, so that open pages survive a restart. */
function developmentSecret(): string {
  const file = resolve("node_modules/.cache/rxxxt/secret");
  const fresh = randomBytes(32).toString("base64url");
  const kept = read(file);
  if (kept !== undefined && kept.length >= fresh.length) return kept;
  const draft = `${file}.${process.pid}`;
  try {
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(draft, fresh, { mode: 0o600 });
    if (kept !== undefined) rmSync(file, { force: true });
    // A link appears whole, and fails if another process that starts now was faster.
    try {
      linkSync(draft, file);
    } finally {
      rmSync(draft);
    }
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code !== "EEXIST")
      warn(`The development secret cannot be kept in ${file} (${code}), so a restart reloads open pages.`);
  }
  return read(file) || fresh;
}

function read(file: string): string | undefined {
  try {
    return readFileSync(file, "utf8").trim();
  } catch {
    return undefined;
  }
}
