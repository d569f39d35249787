import { createHash, timingSafeEqual } from "node:crypto";
import type { Context } from "hono";
import { getCookie } from "hono/cookie";
import { HTTPException } from "hono/http-exception";
import { auth as readBasic } from "hono/utils/basic-auth";
import { checkOptions, FUNCTION, HEADER_TEXT, HTTP_NAME, isText, type Rule } from "../util/options.js";
import { type Dependency, namedDependency } from "./dependency.js";

/** Middleware that rejects requests without valid credentials. `of` returns the user. */
export interface Authentication<User> extends Dependency<User> {
  /** The OpenAPI security scheme. */
  readonly securityScheme: Readonly<Record<string, string>>;
}

/** `verify` returns the user, or undefined, null or false to reject the credentials. */
export type VerifyResult<User> = User | undefined | null | false | Promise<User | undefined | null | false>;

interface Scheme<Credentials, User> {
  owner: string;
  securityScheme: Authentication<User>["securityScheme"];
  /** Names the missing credentials in the 401 response, such as "a bearer token". */
  needs: string;
  challenge(wasWrong: boolean): string;
  read(c: Context): Credentials | undefined;
  check(credentials: Credentials, c: Context): VerifyResult<User>;
}

export function authentication<Credentials, User>(scheme: Scheme<Credentials, User>): Authentication<User> {
  const middleware = namedDependency<User>(scheme.owner, async (c) => {
    const credentials = scheme.read(c);
    const isGiven = credentials !== undefined;
    const user = isGiven && (await scheme.check(credentials, c));
    if (user !== undefined && user !== null && user !== false) return user;
    c.header("www-authenticate", scheme.challenge(isGiven));
    throw new HTTPException(401, {
      message: isGiven ? "The credentials are not valid." : `This needs ${scheme.needs}.`,
    });
  });
  return Object.assign(middleware, { securityScheme: scheme.securityScheme });
}

export const quoted = (text: string): string => `"${text.replace(/["\\]/g, "\\$&")}"`;

/** Maps each user name to that user's secret. */
export type Secrets = Readonly<Record<string, string>>;

export const SECRETS: Rule = [
  (secrets: Secrets) =>
    typeof secrets === "object" &&
    secrets !== null &&
    !Array.isArray(secrets) &&
    Object.keys(secrets).length > 0 &&
    Object.values(secrets).every(isText),
  "an object that gives each user's name a secret. None may be empty or undefined",
];

/** Finds the user who owns a secret. It compares every hash, so that the lookup takes constant time. */
export function ownerFinder(
  secrets: Iterable<readonly [string, string]>,
): (text: string) => string | undefined {
  const digestOf = (text: string): Buffer => createHash("sha256").update(text).digest();
  const known = [...secrets].map(([name, secret]) => ({ name, digest: digestOf(secret) }));
  return (text) => {
    const given = digestOf(text);
    return known.filter(({ digest }) => timingSafeEqual(digest, given))[0]?.name;
  };
}

export function requireOneOf<Options extends object>(
  owner: string,
  options: Options,
  names: readonly (keyof Options & string)[],
): void {
  if (names.filter((name) => options[name] !== undefined).length !== 1)
    throw new TypeError(`${owner} needs exactly one of the options ${names.map(quoted).join(", ")}.`);
}

export interface BasicAuthOptions<User> {
  /** Fixed passwords, by the name of their user. */
  passwords?: Secrets;
  verify?: (name: string, password: string, c: Context) => VerifyResult<User>;
  /** Default: "site". */
  realm?: string;
}

/** Requires HTTP Basic authentication. The browser asks the user for a name and a password. */
export function basicAuth<User = string>(options: BasicAuthOptions<User>): Authentication<User> {
  checkOptions("basicAuth", options, { passwords: SECRETS, verify: FUNCTION, realm: HEADER_TEXT });
  requireOneOf("basicAuth", options, ["passwords", "verify"]);
  const { passwords = {}, verify, realm = "site" } = options;
  const unusable = Object.keys(passwords).find((name) => name.includes(":"));
  if (unusable) throw new TypeError(`basicAuth has the name "${unusable}". A name cannot hold a colon.`);
  const findOwner = ownerFinder(
    Object.entries(passwords).map(([name, password]) => [name, `${name}:${password}`] as const),
  );
  return authentication({
    owner: "basicAuth",
    securityScheme: { type: "http", scheme: "basic" },
    needs: "a name and a password",
    challenge: () => `Basic realm=${quoted(realm)}, charset="UTF-8"`,
    read: (c) => readBasic(c.req.raw),
    check: ({ username, password }, c) =>
      verify ? verify(username, password, c) : (findOwner(`${username}:${password}`) as VerifyResult<User>),
  });
}

export interface BearerAuthOptions<User> {
  /** Fixed tokens, by the name of their user. */
  tokens?: Secrets;
  verify?: (token: string, c: Context) => VerifyResult<User>;
  /** Default: "api". */
  realm?: string;
}

/** Requires `Authorization: Bearer <token>`. Browsers do not send that for a page, so it suits an API. */
export function bearerAuth<User = string>(options: BearerAuthOptions<User>): Authentication<User> {
  checkOptions("bearerAuth", options, { tokens: SECRETS, verify: FUNCTION, realm: HEADER_TEXT });
  requireOneOf("bearerAuth", options, ["tokens", "verify"]);
  const { tokens = {}, verify, realm = "api" } = options;
  return authentication<string, User>({
    owner: "bearerAuth",
    securityScheme: { type: "http", scheme: "bearer" },
    needs: "a bearer token",
    challenge: (wasWrong) => `Bearer realm=${quoted(realm)}${wasWrong ? ', error="invalid_token"' : ""}`,
    read: (c) => /^bearer +(\S.*)$/i.exec(c.req.header("authorization") ?? "")?.[1],
    check: verify ?? (ownerFinder(Object.entries(tokens)) as (token: string) => VerifyResult<User>),
  });
}

export interface ApiKeyAuthOptions<User> {
  /** The name of the header that holds the key. */
  header?: string;
  /** The name of the query parameter that holds the key. URLs end up in logs and histories. */
  query?: string;
  /** The name of the cookie that holds the key. */
  cookie?: string;
  /** Fixed keys, by the name of their user. */
  keys?: Secrets;
  verify?: (key: string, c: Context) => VerifyResult<User>;
}

const KEY_LOCATIONS = ["header", "query", "cookie"] as const;

const READERS: Record<(typeof KEY_LOCATIONS)[number], (c: Context, name: string) => string | undefined> = {
  header: (c, name) => c.req.header(name),
  query: (c, name) => c.req.query(name),
  cookie: (c, name) => getCookie(c, name),
};

/** Requires an API key in a header, a query parameter or a cookie. */
export function apiKeyAuth<User = string>(options: ApiKeyAuthOptions<User>): Authentication<User> {
  checkOptions("apiKeyAuth", options, {
    header: HTTP_NAME,
    query: HTTP_NAME,
    cookie: HTTP_NAME,
    keys: SECRETS,
    verify: FUNCTION,
  });
  requireOneOf("apiKeyAuth", options, KEY_LOCATIONS);
  requireOneOf("apiKeyAuth", options, ["keys", "verify"]);
  const { keys = {}, verify } = options;
  const [place] = KEY_LOCATIONS.filter((one) => options[one] !== undefined);
  const name = options[place] as string;
  return authentication<string, User>({
    owner: "apiKeyAuth",
    securityScheme: { type: "apiKey", in: place, name },
    needs: `an API key in the ${place === "query" ? "query parameter" : place} "${name}"`,
    challenge: () => `ApiKey in="${place}", name="${name}"`,
    read: (c) => READERS[place](c, name) || undefined,
    check: verify ?? (ownerFinder(Object.entries(keys)) as (key: string) => VerifyResult<User>),
  });
}
