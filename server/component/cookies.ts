import { ANY, FLAG, matching, type Rule } from "../util/options.js";
import type { CookieOptions } from "./host.js";

/** Browsers drop a larger cookie without a word. */
export const MAX_COOKIE = 4096;

/** Browsers take such a cookie only with `Secure`. */
export const needsSecure = (name: string, sameSite: string | undefined): boolean =>
  /^__(secure|host)-/i.test(name) || sameSite?.toLowerCase() === "none";

/** A misspelled `httpOnly` must not pass in silence. */
export const COOKIE_RULES: Record<keyof CookieOptions, Rule> = {
  httpOnly: FLAG,
  secure: FLAG,
  sameSite: matching(/^(strict|lax|none)$/i, '"strict", "lax" or "none"'),
  maxAge: [
    (value: number) => Number.isFinite(value) && value <= 400 * 86_400,
    "a number of seconds, at most 400 days",
  ],
  expires: [(value: unknown) => value instanceof Date && !Number.isNaN(value.getTime()), "a valid Date"],
  path: ANY,
  domain: ANY,
  mirrorState: FLAG,
};
