import type { Context } from "hono";
import { getCookie } from "hono/cookie";
import { checkOptions, FUNCTION, HTTP_NAME } from "../../util/options.js";
import {
  type Authentication,
  authentication,
  type Checked,
  ownerFinder,
  requireOneOf,
  SECRETS,
  type Secrets,
} from "./scheme.js";

export interface ApiKeyAuthOptions<User> {
  /** The name of the header that holds the key. */
  header?: string;
  /** The name of the query parameter that holds the key. URLs end up in logs and histories. */
  query?: string;
  /** The name of the cookie that holds the key. */
  cookie?: string;
  /** Fixed keys, by the name of their user. */
  keys?: Secrets;
  verify?: (key: string, c: Context) => Checked<User>;
}

const PLACES = ["header", "query", "cookie"] as const;

const READERS: Record<(typeof PLACES)[number], (c: Context, name: string) => string | undefined> = {
  header: (c, name) => c.req.header(name),
  query: (c, name) => c.req.query(name),
  cookie: (c, name) => getCookie(c, name),
};

/** Needs a key in a header, a query parameter or a cookie. */
export function apiKeyAuth<User = string>(options: ApiKeyAuthOptions<User>): Authentication<User> {
  checkOptions("apiKeyAuth", options, {
    header: HTTP_NAME,
    query: HTTP_NAME,
    cookie: HTTP_NAME,
    keys: SECRETS,
    verify: FUNCTION,
  });
  requireOneOf("apiKeyAuth", options, PLACES);
  requireOneOf("apiKeyAuth", options, ["keys", "verify"]);
  const { keys = {}, verify } = options;
  const [place] = PLACES.filter((one) => options[one] !== undefined);
  const name = options[place] as string;
  return authentication<string, User>({
    owner: "apiKeyAuth",
    securityScheme: { type: "apiKey", in: place, name },
    needs: `an API key in the ${place === "query" ? "query parameter" : place} "${name}"`,
    challenge: () => `ApiKey in="${place}", name="${name}"`,
    read: (c) => READERS[place](c, name) || undefined,
    check: verify ?? (ownerFinder(Object.entries(keys)) as (key: string) => Checked<User>),
  });
}
