import { isUnderBasePath, runsScript } from "../../shared/urls.js";

/** The path and query of a URL as the app sees them, or nothing if it lies outside the base path. */
export function locationOf({ pathname, search }: URL, basePath: string): string | undefined {
  if (!isUnderBasePath(pathname, basePath)) return undefined;
  return (pathname.slice(basePath.length) || "/") + search;
}

export interface Destination {
  /** For the browser. */
  href: string;
  /** Set if it is a page of this app. */
  location: string | undefined;
}

/** Resolves `url` as a browser at `current` would. */
export function toDestination(url: string, current: URL, basePath: string): Destination {
  if (!URL.canParse(url, current))
    throw new TypeError(`Cannot navigate to ${JSON.stringify(url)}: it is not a URL.`);
  const target = new URL(url, current);
  if (runsScript(target)) {
    throw new TypeError(
      `Cannot navigate to a ${target.protocol} URL, which could run a script. Use a path or an http(s) URL.`,
    );
  }
  // Without its origin, a path that starts with two slashes would name another host.
  if (target.origin !== current.origin || target.pathname.startsWith("//"))
    return { href: target.href, location: undefined };
  return { href: target.pathname + target.search + target.hash, location: locationOf(target, basePath) };
}
