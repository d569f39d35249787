import type { Context } from "hono";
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

export interface BearerAuthOptions<User> {
  /** Fixed tokens, by the name of their user. */
  tokens?: Secrets;
  verify?: (token: string, c: Context) => Checked<User>;
  /** Default: "api". */
  realm?: string;
}

/** Needs `Authorization: Bearer <token>`. Browsers do not send that for a page, so it suits an API. */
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
    check: verify ?? (ownerFinder(Object.entries(tokens)) as (token: string) => Checked<User>),
  });
}
