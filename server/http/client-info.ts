import type { IncomingMessage } from "node:http";
import { isIP } from "node:net";
import type { Context } from "hono";
import proxyAddr from "proxy-addr";
import { checkOptions, listOf, TEXT } from "../util/options.js";
import { type Dependency, namedDependency } from "./dependency.js";

export interface ClientInfo {
  /** The client's IP address. It is undefined without a TCP socket, as with `app.fetch(request)`. */
  readonly address: string | undefined;
  readonly protocol: "http" | "https";
}

export interface ClientInfoOptions {
  /** The trusted proxies, whose `X-Forwarded-*` headers count: addresses, ranges such as "10.0.0.0/8", or "loopback". */
  proxies?: readonly string[];
}

const found = new WeakMap<Context, ClientInfo>();

/** Middleware that finds the client's address and protocol. `rateLimit` and `requestLog` use that address. */
export function clientInfo(options: ClientInfoOptions = {}): Dependency<ClientInfo> {
  checkOptions("clientInfo", options, { proxies: listOf(TEXT, 'a list such as ["loopback", "10.0.0.0/8"]') });
  const isProxy = compile(options.proxies ?? []);

  return namedDependency("clientInfo", (c) => {
    let address = peerOf(c);
    const isForwarded = address !== undefined && isProxy(address, 0);
    // Each proxy appends its peer. The client may have forged the entries before the last untrusted address.
    const hops = listIn(c, "x-forwarded-for");
    while (address !== undefined && isProxy(address, 0)) {
      const earlier = toAddress(hops.pop());
      if (earlier === undefined) break;
      address = earlier;
    }
    const scheme = (isForwarded && listIn(c, "x-forwarded-proto").at(-1)) || new URL(c.req.url).protocol;
    const info: ClientInfo = { address, protocol: /^(https|wss):?$/i.test(scheme) ? "https" : "http" };
    found.set(c, info);
    return info;
  });
}

/** Returns the address that `clientInfo` found, or the socket's address if `clientInfo` has not run. */
export const addressOf = (c: Context): string | undefined => found.get(c)?.address ?? peerOf(c);

function compile(proxies: readonly string[]): (address: string, hop: number) => boolean {
  try {
    return proxyAddr.compile([...proxies]);
  } catch (cause) {
    throw new TypeError(`The option "proxies" of clientInfo has an ${(cause as Error).message}.`, { cause });
  }
}

const peerOf = (c: Context): string | undefined =>
  toAddress((c.env?.incoming as IncomingMessage | undefined)?.socket?.remoteAddress);

const listIn = (c: Context, header: string): string[] =>
  (c.req.header(header) ?? "").split(",").map((entry) => entry.trim());

/** Some proxies add the port, and a server on "::" sees IPv4 clients as "::ffff:…". */
function toAddress(text = ""): string | undefined {
  const bare = text.replace(/^\[(.*)\](:\d+)?$/, "$1").replace(/^(?:::ffff:)?([\d.]{7,})(:\d+)?$/i, "$1");
  return isIP(bare) ? bare.toLowerCase() : undefined;
}
