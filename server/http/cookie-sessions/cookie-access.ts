import type { Context } from "hono";
import type { Context as ComponentContext } from "../../component/context.js";
import { MAX_COOKIE } from "../../component/cookies.js";
import type { CookieOptions } from "../../component/host.js";
import type { CookieAccess, Holder } from "./cookie-session.js";

/**
 * Middleware sets the cookie as its response leaves, and a component sets it through its page. Both may
 * write during one request, so each must build on what the other wrote last.
 */
export interface RequestHolder extends Holder {
  /** The cookie that the request came with. */
  readonly received: string | undefined;
  /** By middleware or a route. */
  isWritten: boolean;
  /** The cookie that the response had at that time. */
  builtOn?: string;
}

function cookieInResponse(c: Context, name: string): string | undefined {
  if (!c.finalized) return undefined;
  const setCookie = c.res.headers.getSetCookie().findLast((cookie) => cookie.startsWith(`${name}=`));
  return setCookie?.split(";", 1)[0].slice(name.length + 1);
}

/** Whether a page has set the cookie since the last write of middleware. */
export const hasNewerCookie = (c: Context, name: string, { builtOn }: RequestHolder): boolean =>
  (cookieInResponse(c, name) ?? builtOn) !== builtOn;

export function requestAccess(c: Context, name: string, holder: () => RequestHolder): CookieAccess {
  return {
    holder,
    read: () => (hasNewerCookie(c, name, holder()) ? cookieInResponse(c, name) : holder().kept?.cookie),
    write(value: string | undefined): void {
      refuseOversized(name, value);
      holder().isWritten = true;
      holder().builtOn = cookieInResponse(c, name);
    },
  };
}

export function pageAccess(
  context: ComponentContext,
  name: string,
  holder: () => RequestHolder,
  options: CookieOptions,
): CookieAccess {
  return {
    holder,
    read(): string | undefined {
      const { isWritten, received, kept } = holder();
      const shown = context.cookies[name];
      // Otherwise the page knows better: its holder is from an admission that may be older than its last write.
      return isWritten && shown === received ? kept?.cookie : shown;
    },
    write(value: string | undefined): void {
      refuseOversized(name, value);
      if (value === undefined) context.deleteCookie(name, options);
      else context.setCookie(name, value, options);
    },
  };
}

function refuseOversized(name: string, value = ""): void {
  const bytes = name.length + value.length;
  if (bytes <= MAX_COOKIE) return;
  throw new RangeError(
    `The cookie session would have ${bytes} bytes, and browsers keep at most ${MAX_COOKIE}. ` +
      'Store less in it, or give cookieSessions a "backend".',
  );
}
