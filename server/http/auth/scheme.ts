import { createHash, timingSafeEqual } from "node:crypto";
import type { Context } from "hono";
import { HTTPException } from "hono/http-exception";
import { isText, type Rule } from "../../util/options.js";
import { type Dependency, namedDependency } from "../dependency.js";

/** Middleware that lets a request pass only with credentials. `of` gives the user. */
export interface Authentication<User> extends Dependency<User> {
  /** As OpenAPI describes it. */
  readonly securityScheme: Readonly<Record<string, string>>;
}

/** The user, or any of undefined, null and false to refuse. */
export type Checked<User> = User | undefined | null | false | Promise<User | undefined | null | false>;

interface Scheme<Credentials, User> {
  owner: string;
  securityScheme: Authentication<User>["securityScheme"];
  /** What is missing, as in "a bearer token". */
  needs: string;
  challenge(wasWrong: boolean): string;
  read(c: Context): Credentials | undefined;
  check(credentials: Credentials, c: Context): Checked<User>;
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

/** Each user's name, with that user's secret. */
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

/** Finds whose secret a text is. Digests have one length and all are compared, so the time tells nothing. */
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
