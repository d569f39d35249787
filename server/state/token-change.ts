import type { TokenChange } from "../../shared/protocol.js";
import { describeChange } from "./text-change.js";

/** The shortest way to give `token` to a page that holds `old`. Only a JWT can travel as a change. */
export function tokenChange(old: string, token: string): string | TokenChange {
  const before = split(old);
  const after = split(token);
  if (!before || !after || before.header !== after.header) return token;
  return [after.signature, ...describeChange(before.payload, after.payload)];
}

function split(token: string): { header: string; payload: string; signature: string } | undefined {
  const parts = token.split(".", 4);
  if (parts.length !== 3) return undefined;
  const [header, encoded, signature] = parts;
  const payload = Buffer.from(encoded, "base64url").toString();
  // The runtime must get the same token back, also from a resolver whose tokens only look like JWTs.
  const isJwt = payload[0] === "{" && Buffer.from(payload).toString("base64url") === encoded;
  return isJwt ? { header, payload, signature } : undefined;
}
