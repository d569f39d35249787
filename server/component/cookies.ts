import { ANY, FLAG, matching, type Rule } from "../util/options.js";
import type { CookieOptions } from "./host.js";

/** Browsers silently drop a larger cookie. */
export const MAX_COOKIE = 4096;

/** Browsers accept a prefixed or `SameSite=None` cookie only with `Secure`. */
export const needsSecure = (name: string, sameSite: string | undefined): boolean =>
  /^__(secure|host)-/i.test(name) || sameSite?.toLowerCase() === "none";

/** Cookie options are checked, since a misspelled `httpOnly` would expose the cookie. */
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
