/** A page's state: each key with its value as JSON text. */
export type EncodedState = Readonly<Record<string, string>>;

export interface TokenInfo {
  /** The app's name. A token made for one audience must not resolve for another. */
  audience: string;
}

export interface NewTokenInfo extends TokenInfo {
  /** In seconds since 1970. */
  expiresAt: number;
  /** The page's token until now, if it has one. */
  previous?: string;
}

/** Turns a page's state into the token that the page holds, and back. */
export interface StateResolver {
  createToken(state: EncodedState, info: NewTokenInfo): string | Promise<string>;
  /** Throws for a token that it did not make, or that has expired. */
  resolve(token: string, info: TokenInfo): EncodedState | Promise<EncodedState>;
  /** The page is known to hold this token, so those before it are no longer needed. */
  acknowledge?(token: string, info: TokenInfo): void | Promise<void>;
}
