import type { MiddlewareHandler } from "hono";
import { HTTPException } from "hono/http-exception";

/** Matches any of the hosts. A regular expression is tested against the name in lower case, without its port. */
export function hostsMatcher(
  owner: string,
  hosts: string | RegExp | readonly (string | RegExp)[],
): (host: string) => boolean {
  const matchers = [hosts].flat().map((pattern) =>
    // Unlike `test`, `search` keeps no position in an expression with the flag "g".
    pattern instanceof RegExp
      ? (host: string) => (hostnameOf(host)?.search(pattern) ?? -1) >= 0
      : hostMatcher(owner, pattern),
  );
  return (host) => matchers.some((matches) => matches(host));
}

/** `*.example.com` matches every subdomain of example.com, but not that name itself. Ports are ignored. */
function hostMatcher(owner: string, pattern: string): (host: string) => boolean {
  const [, star, name] = (typeof pattern === "string" && /^(\*\.)?([^*:]+|\[.+\])$/.exec(pattern)) || [];
  const wanted = name && hostnameOf(name);
  if (!wanted) {
    throw new TypeError(
      `${owner} has the host ${JSON.stringify(pattern)}. Write "example.com" or "*.example.com", with no scheme or port.`,
    );
  }
  return (host) => (star ? hostnameOf(host)?.endsWith(`.${wanted}`) === true : hostnameOf(host) === wanted);
}

function hostnameOf(host: string): string | undefined {
  if (/[/\\?#@\s]/.test(host) || !URL.canParse(`http://${host}`)) return undefined;
  return new URL(`http://${host}`).hostname.replace(/\.$/, "");
}

/** Answers 400 unless the request is for one of these hosts. */
export function trustedHosts(hosts: readonly (string | RegExp)[]): MiddlewareHandler {
  if (!Array.isArray(hosts) || hosts.length === 0)
    throw new TypeError('trustedHosts takes a list of hosts, such as ["example.com", "*.example.com"].');
  const isTrusted = hostsMatcher("trustedHosts", hosts);

  return async (c, next) => {
    // The two hosts differ if the request line holds an absolute URL.
    const { host } = new URL(c.req.url);
    const stranger = [host, c.req.header("host") ?? host].find((one) => !isTrusted(one));
    if (stranger !== undefined)
      throw new HTTPException(400, { message: `The host ${JSON.stringify(stranger)} is not served here.` });
    await next();
  };
}
