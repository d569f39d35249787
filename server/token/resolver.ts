import type { JWTPayload } from "jose";

/** A page's state: each key with its value as JSON text. */
export type EncodedState = Readonly<Record<string, string>>;

export interface TokenInfo {
  /** The app's name. A token made for one audience must not resolve for another. */
  audience: string;
}

export interface NewTokenInfo extends TokenInfo {
  /** The expiry time, in seconds since 1970. */
  expiresAt: number;
  /** The token that this one replaces, if there is one. */
  previous?: string;
}

/** Turns a page's state into the token that the page holds, and back. */
export interface StateResolver {
  createToken(state: EncodedState, info: NewTokenInfo): string | Promise<string>;
  /** Throws for a token that it did not make, or that has expired. */
  resolve(token: string, info: TokenInfo): EncodedState | Promise<EncodedState>;
  /** Reports that the page holds this token, so the earlier ones are no longer needed. */
  acknowledge?(token: string, info: TokenInfo): void | Promise<void>;
}

const FORMAT_VERSION = 1;

/** This key is not the author's state, so a JWT holds it in a claim of its own. */
export const FINGERPRINTS_KEY = "!fingerprints";

/** The state's entries go between this text and `claimsEnd`. */
export const claimsStart = ({ audience, expiresAt }: NewTokenInfo): string =>
  `{"v":${FORMAT_VERSION},"aud":${JSON.stringify(audience)},"exp":${expiresAt},"state":{`;

export const claimsEnd = (fingerprints: string | undefined): string =>
  fingerprints === undefined ? "}}" : `},"fp":${fingerprints}}`;

/** The values are JSON already, so the payload is put together without parsing them. */
export function writeClaims(state: EncodedState, info: NewTokenInfo): string {
  let entries = "";
  for (const key in state)
    if (key !== FINGERPRINTS_KEY) entries += `${entries && ","}${JSON.stringify(key)}:${state[key]}`;
  return claimsStart(info) + entries + claimsEnd(state[FINGERPRINTS_KEY]);
}

export function readClaims({ v: version, state, fp }: JWTPayload): EncodedState {
  if (version !== FORMAT_VERSION) {
    throw new Error(
      `The token has format ${JSON.stringify(version)}, and this release reads ${FORMAT_VERSION}.`,
    );
  }
  if (typeof state !== "object" || state === null) throw new Error("The token holds no state.");
  const entries = Object.entries(state);
  if (fp !== undefined) entries.push([FINGERPRINTS_KEY, fp]);
  return Object.fromEntries(entries.map(([key, value]) => [key, JSON.stringify(value)]));
}
