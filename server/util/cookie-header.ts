import { parseCookie } from "cookie";

/** Parses a `Cookie` header as leniently as browsers write it. Hono's parser drops a value that holds JSON. */
export const parseCookies = (header: string): Record<string, string> =>
  Object.assign(Object.create(null), parseCookie(header, { decode }));

function decode(value: string): string {
  const text = value.replace(/^"(.*)"$/s, "$1");
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}
