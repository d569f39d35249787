import type { JWTPayload } from "jose";
import type { EncodedState, NewTokenInfo } from "./resolver.js";

const FORMAT_VERSION = 1;

/** The state's members go between this and `CLAIMS_END`. */
export const claimsStart = ({ audience, expiresAt }: NewTokenInfo): string =>
  `{"v":${FORMAT_VERSION},"aud":${JSON.stringify(audience)},"exp":${expiresAt},"state":{`;

export const CLAIMS_END = "}}";

/** The values are JSON already, so the payload is put together without parsing them. */
export function writeClaims(state: EncodedState, info: NewTokenInfo): string {
  let members = "";
  for (const key in state) members += `${members && ","}${JSON.stringify(key)}:${state[key]}`;
  return claimsStart(info) + members + CLAIMS_END;
}

export function readClaims({ v: version, state }: JWTPayload): EncodedState {
  if (version !== FORMAT_VERSION) {
    throw new Error(
      `The token has format ${JSON.stringify(version)}, and this release reads ${FORMAT_VERSION}.`,
    );
  }
  if (typeof state !== "object" || state === null) throw new Error("The token holds no state.");
  return Object.fromEntries(Object.entries(state).map(([key, value]) => [key, JSON.stringify(value)]));
}
