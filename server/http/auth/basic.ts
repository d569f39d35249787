import type { Context } from "hono";
import { auth as readBasic } from "hono/utils/basic-auth";
import { checkOptions, FUNCTION, HEADER_TEXT } from "../../util/options.js";
import {
  type Authentication,
  authentication,
  type Checked,
  ownerFinder,
  quoted,
  requireOneOf,
  SECRETS,
  type Secrets,
} from "./scheme.js";

export interface BasicAuthOptions<User> {
  /** Fixed passwords, by the name of their user. */
  passwords?: Secrets;
  verify?: (name: string, password: string, c: Context) => Checked<User>;
  /** Default: "site". */
  realm?: string;
}

/** Needs a name and a password, which the browser asks for. */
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
      verify ? verify(username, password, c) : (findOwner(`${username}:${password}`) as Checked<User>),
  });
}
