import { createHash, type Hash, hash } from "node:crypto";
import { jwtVerify } from "jose";
import type { TokenChange } from "../../shared/protocol.js";
import { ANY, checkOptions } from "../util/options.js";
import { commonPrefixLength } from "../util/text.js";
import { segmentedDelta } from "./delta.js";
import {
  claimsEnd,
  claimsStart,
  type EncodedState,
  FINGERPRINTS_KEY,
  type NewTokenInfo,
  readClaims,
  type StateResolver,
  type TokenInfo,
} from "./resolver.js";
import { deriveKey, resolverSecrets, type Secret, toKeys, withAnyKey } from "./secrets.js";

/**
 * Signs the state into a JWT with the secret itself. The page's user can read the state and replay an older token,
 * but cannot alter one. An app's default resolver signs with a key derived from the secret, and each opens both kinds.
 *
 * @example
 * ```tsx
 * import { App, JWTStateResolver } from "rxxxt";
 *
 * const stateResolver = new JWTStateResolver({ secret: process.env.JWT_SECRET ?? "" });
 * export const app = new App(() => <p>Hello</p>, { stateResolver });
 * ```
 */
export class JWTStateResolver implements StateResolver {
  /** The first key signs, and all verify. */
  #keys: Uint8Array[];
  #signer: Hs256;

  constructor(options: { secret: Secret }) {
    // A subclass may have options of its own.
    if (new.target === JWTStateResolver) checkOptions("JWTStateResolver", options, { secret: ANY });
    const secrets = toKeys(options.secret);
    this.#keys = secrets.flatMap((secret) => [secret, deriveKey(secret, "page tokens")]);
    this.#signer = new Hs256(this.#keys[0]);
    resolverSecrets.set(this, secrets);
  }

  /** @internal Makes the default resolver. A service that verifies logins with the same secret refuses its tokens. */
  static withDerivedKey(secret: Secret): JWTStateResolver {
    const resolver = new JWTStateResolver({ secret });
    const [plain, derived, ...older] = resolver.#keys;
    resolver.#keys = [derived, plain, ...older];
    resolver.#signer = new Hs256(derived);
    return resolver;
  }

  /** @internal Returns the key for incremental signing, unless the resolver has a `createToken` of its own. */
  static signerOf(resolver: StateResolver): Hs256 | undefined {
    return #signer in resolver && resolver.createToken === createToken ? resolver.#signer : undefined;
  }

  createToken(state: EncodedState, info: NewTokenInfo): string {
    const entries = Object.entries(state).map(([key, text]) => ({ quotedKey: JSON.stringify(key), text }));
    return new SignedToken(this.#signer, entries, info).toString();
  }

  async resolve(token: string, { audience }: TokenInfo): Promise<EncodedState> {
    const options = { algorithms: ["HS256"], audience, requiredClaims: ["exp"] };
    const { payload } = await withAnyKey(this.#keys, (key) => jwtVerify(token, key, options));
    return readClaims(payload);
  }
}

const { createToken } = JWTStateResolver.prototype;

const HEADER = `${Buffer.from('{"alg":"HS256","typ":"JWT"}').toString("base64url")}.`;

const QUOTED_FINGERPRINTS_KEY = JSON.stringify(FINGERPRINTS_KEY);

/** Values of at least this length go first in the payload, so that a change to a small value keeps the prefix. */
const LARGE_TEXT = 2048;

/** One key of the state. The key is quoted, and the text is JSON. */
export interface StateEntry {
  readonly quotedKey: string;
  readonly text: string | undefined;
}

/** The prefix of a payload, up to the end of its large values. */
interface SignedPrefix {
  /** These segments share the state's own strings, and so cost no memory. */
  readonly segments: string[];
  /** The hash state covers all but `rest`, the last bytes, which do not fill a base64 group. */
  readonly hash: Hash;
  readonly rest: Uint8Array;
  /** The hash state after each whole chunk. The next prefix goes on from the last one before its first change. */
  readonly checkpoints: Hash[];
}

/**
 * A JWT that is never kept as one string. Signing the next token and computing its delta skip the large values,
 * unless one of them has changed.
 */
export class SignedToken {
  readonly #prefix: SignedPrefix | undefined;
  /** The payload after the prefix. Without large values, it is the whole payload. */
  readonly #tail: string;
  readonly #signature: string;

  constructor(signer: Hs256, entries: Iterable<StateEntry>, info: NewTokenInfo, previous?: SignedToken) {
    let large: string[] | undefined;
    let small = "";
    let fingerprints: string | undefined;
    for (const { quotedKey, text } of entries) {
      if (text === undefined) continue;
      if (quotedKey === QUOTED_FINGERPRINTS_KEY) fingerprints = text;
      else if (text.length < LARGE_TEXT) small += `${small && ","}${quotedKey}:${text}`;
      else if (large) large.push(`,${quotedKey}:`, text);
      else large = [`${claimsStart(info)}${quotedKey}:`, text];
    }
    const tail = (large ? small && "," : claimsStart(info)) + small + claimsEnd(fingerprints);
    const oldPrefix = previous ? previous.#prefix : undefined;
    const prefix =
      large && (hasSegments(oldPrefix, large) ? oldPrefix : hashPrefix(signer, large, oldPrefix));
    this.#prefix = prefix;
    this.#tail = tail;
    this.#signature = prefix
      ? signer.sign(Buffer.concat([prefix.rest, Buffer.from(tail)]).toString("base64url"), prefix.hash)
      : signer.sign(HEADER + Buffer.from(tail).toString("base64url"));
  }

  changeFrom(previous: SignedToken): TokenChange {
    const [old, segments] = [previous.#segments(), this.#segments()];
    const isAlike = old.length === segments.length;
    return [
      this.#signature,
      ...(isAlike ? segmentedDelta(old, segments) : segmentedDelta([old.join("")], [segments.join("")])),
    ];
  }

  /** Lets go of these large values. The token cannot be used until the result has been given them again. */
  dropTexts(texts: readonly string[]): (texts: readonly string[]) => void {
    const segments = this.#prefix?.segments ?? [];
    this.#prefix?.checkpoints.splice(0);
    const indexes: number[] = [];
    for (let at = 0; at < segments.length; at++) {
      indexes.push(texts.indexOf(segments[at]));
      if (indexes[at] >= 0) segments[at] = "";
    }
    return (restored) => {
      for (const [at, index] of indexes.entries()) if (index >= 0) segments[at] = restored[index];
    };
  }

  toString(): string {
    return `${HEADER}${toBytes(this.#segments()).toString("base64url")}.${this.#signature}`;
  }

  #segments(): string[] {
    return this.#prefix ? [...this.#prefix.segments, this.#tail] : [this.#tail];
  }
}

function hasSegments(prefix: SignedPrefix | undefined, segments: readonly string[]): prefix is SignedPrefix {
  return (
    prefix?.segments.length === segments.length &&
    segments.every((segment, index) => segment === prefix.segments[index])
  );
}

/** A chunk is whole base64 groups. */
const CHUNK_BYTES = 3 * 4096;

let scratch = Buffer.alloc(0);

/** Encodes the segments without joining or measuring them first. The next call overwrites the result. */
function toBytes(segments: readonly string[]): Buffer {
  // One character is at most three bytes.
  const room = 3 * segments.reduce((sum, { length }) => sum + length, 0);
  if (scratch.length < room) scratch = Buffer.allocUnsafe(2 * room);
  let end = 0;
  for (const segment of segments) end += scratch.write(segment, end);
  return scratch.subarray(0, end);
}

/** Returns how many bytes two texts surely have in common at their start. */
function commonBytes(old: readonly string[], segments: readonly string[]): number {
  let length = 0;
  for (const [at, segment] of segments.entries()) {
    length +=
      segment === old[at] ? segment.length : commonPrefixLength(old[at] ?? "", 0, segment, 0, segment.length);
    if (segment !== old[at]) break;
  }
  // A character is at least one byte, but the last may be half of a surrogate pair.
  return Math.max(0, length - 1);
}

function hashPrefix(signer: Hs256, segments: string[], old: SignedPrefix | undefined): SignedPrefix {
  const bytes = toBytes(segments);
  const whole = bytes.length - (bytes.length % 3);
  const checkpoints =
    old?.checkpoints.slice(0, Math.floor(commonBytes(old.segments, segments) / CHUNK_BYTES)) ?? [];
  const hash = checkpoints.at(-1)?.copy() ?? signer.begin(HEADER);
  for (let start = checkpoints.length * CHUNK_BYTES; start < whole; start += CHUNK_BYTES) {
    const end = start + CHUNK_BYTES;
    hash.update(bytes.toString("base64url", start, Math.min(end, whole)), "latin1");
    if (end <= whole) checkpoints.push(hash.copy());
  }
  return { segments, hash, rest: new Uint8Array(bytes.subarray(whole)), checkpoints };
}

const BLOCK_BYTES = 64;
const DIGEST_BYTES = 32;
const SHORT_MESSAGE = 4096;

/**
 * HMAC with SHA-256 (RFC 2104) of ASCII text. Unlike Node's `Hmac`, it can resume after a prefix: a click beside
 * a table of 1,000 rows takes 70 µs of CPU instead of 172. It hashes a short message in one call, in a reused
 * buffer: a counter's click takes 70 µs instead of 79.
 */
export class Hs256 {
  /** The key with the inner pad, then room for a short message. */
  readonly #inner = Buffer.alloc(BLOCK_BYTES + SHORT_MESSAGE);
  /** The key with the outer pad, then the inner digest. */
  readonly #outer = Buffer.alloc(BLOCK_BYTES + DIGEST_BYTES);

  constructor(secret: Uint8Array) {
    const key = secret.length > BLOCK_BYTES ? createHash("sha256").update(secret).digest() : secret;
    for (let index = 0; index < BLOCK_BYTES; index++) {
      this.#inner[index] = (key[index] ?? 0) ^ 0x36;
      this.#outer[index] = (key[index] ?? 0) ^ 0x5c;
    }
  }

  /** Hashes the prefix of a message. `sign` can resume from the result any number of times. */
  begin(prefix = ""): Hash {
    return createHash("sha256").update(this.#inner.subarray(0, BLOCK_BYTES)).update(prefix, "latin1");
  }

  /** Returns the signature in base64url. */
  sign(message: string, prefix?: Hash): string {
    const digest =
      prefix || message.length > SHORT_MESSAGE
        ? (prefix?.copy() ?? this.begin()).update(message, "latin1").digest("binary")
        : hash(
            "sha256",
            this.#inner.subarray(0, BLOCK_BYTES + this.#inner.write(message, BLOCK_BYTES, "latin1")),
            "binary",
          );
    this.#outer.write(digest, BLOCK_BYTES, "latin1");
    return hash("sha256", this.#outer, "base64url");
  }
}
