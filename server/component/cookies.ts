/** Browsers drop a larger cookie without a word. */
export const LARGEST_COOKIE = 4096;

/** Browsers take such a cookie only with `Secure`. */
export const needsSecure = (name: string, sameSite: string | undefined): boolean =>
  /^__(secure|host)-/i.test(name) || sameSite?.toLowerCase() === "none";
