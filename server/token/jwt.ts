import { createHash, type Hash, hash } from "node:crypto";
import { jwtVerify } from "jose";
import type { TokenChange } from "../../shared/protocol.js";
import { describeChanges } from "./delta.js";
import {
  CLAIMS_END,
  claimsStart,
  type EncodedState,
  type NewTokenInfo,
  readClaims,
  type StateResolver,
  type TokenInfo,
} from "./resolver.js";
import { resolverSecrets, type Secret, toKeys, withAnyKey } from "./secrets.js";

/** Signs the state into a JWT. The page's user can read it and can present an older one, but cannot alter it. */
export class JWTStateResolver implements StateResolver {
  readonly #keys: Uint8Array[];
  readonly #signer: Hs256;

  constructor(options: { secret: Secret }) {
    this.#keys = toKeys(options?.secret);
    this.#signer = new Hs256(this.#keys[0]);
    resolverSecrets.set(this, this.#keys);
  }

  /** @internal What a session may sign with itself, unless the resolver makes its tokens in another way. */
  static signerOf(resolver: StateResolver): Hs256 | undefined {
    return #signer in resolver && resolver.createToken === createToken ? resolver.#signer : undefined;
  }

  createToken(state: EncodedState, info: NewTokenInfo): string {
    const members = Object.entries(state).map(([key, text]) => ({ quotedKey: JSON.stringify(key), text }));
    return new SignedToken(this.#signer, members, info).toString();
  }

  async resolve(token: string, { audience }: TokenInfo): Promise<EncodedState> {
    const options = { algorithms: ["HS256"], audience, requiredClaims: ["exp"] };
    const { payload } = await withAnyKey(this.#keys, (key) => jwtVerify(token, key, options));
    return readClaims(payload);
  }
}

const { createToken } = JWTStateResolver.prototype;

const HEADER = `${Buffer.from('{"alg":"HS256","typ":"JWT"}').toString("base64url")}.`;

/** Values of this length go first in the payload, so that a change to a small one leaves its start as it was. */
const LARGE_TEXT = 2048;

/** One key of the state. The key is quoted, and the text is JSON. */
export interface Member {
  readonly quotedKey: string;
  readonly text: string | undefined;
}

/** The start of a payload, up to the end of its large values. */
interface Front {
  /** The values among these are the state's own strings, and so cost no memory. */
  readonly parts: readonly string[];
  /** Of all but `rest`: the bytes that do not fill a group of base64. */
  readonly hash: Hash;
  readonly rest: Uint8Array;
}

/**
 * A JWT that is never kept as a string. The next one is signed, and described as a change, in time that
 * depends on the large values only if one of them has changed.
 */
export class SignedToken {
  readonly #front: Front | undefined;
  /** The rest of the payload: all of it, if there are no large values. */
  readonly #tail: string;
  readonly #signature: string;

  constructor(signer: Hs256, members: Iterable<Member>, info: NewTokenInfo, previous?: SignedToken) {
    let large: string[] | undefined;
    let small = "";
    for (const { quotedKey, text } of members) {
      if (text === undefined) continue;
      if (text.length < LARGE_TEXT) small += `${small && ","}${quotedKey}:${text}`;
      else if (large) large.push(`,${quotedKey}:`, text);
      else large = [`${claimsStart(info)}${quotedKey}:`, text];
    }
    const tail = (large ? small && "," : claimsStart(info)) + small + CLAIMS_END;
    const oldFront = previous ? previous.#front : undefined;
    const front = large && (hasParts(oldFront, large) ? oldFront : toFront(signer, large));
    this.#front = front;
    this.#tail = tail;
    this.#signature = front
      ? signer.sign(Buffer.concat([front.rest, Buffer.from(tail)]).toString("base64url"), front.hash)
      : signer.sign(HEADER + Buffer.from(tail).toString("base64url"));
  }

  changeFrom(previous: SignedToken): TokenChange {
    const [old, parts] = [previous.#parts(), this.#parts()];
    const isAlike = old.length === parts.length;
    return [
      this.#signature,
      ...(isAlike ? describeChanges(old, parts) : describeChanges([old.join("")], [parts.join("")])),
    ];
  }

  toString(): string {
    return `${HEADER}${Buffer.from(this.#parts().join("")).toString("base64url")}.${this.#signature}`;
  }

  #parts(): string[] {
    return this.#front ? [...this.#front.parts, this.#tail] : [this.#tail];
  }
}

function hasParts(front: Front | undefined, parts: readonly string[]): front is Front {
  return front?.parts.length === parts.length && parts.every((part, index) => part === front.parts[index]);
}

/** Signing never awaits, so all tokens can share it. A fresh buffer for each would cost more than the hashing. */
const scratch = Buffer.allocUnsafeSlow(96 * 1024);
const SLICE = 32_000;

function toFront(signer: Hs256, parts: readonly string[]): Front {
  const hash = signer.begin(HEADER);
  let length = 0;
  for (const part of parts) {
    for (let start = 0, end = 0; start < part.length; start = end) {
      end = start + SLICE;
      // Half of a surrogate pair has no UTF-8.
      if (end < part.length && (part.charCodeAt(end) & 0xfc00) === 0xdc00) end++;
      length += scratch.write(part.slice(start, end), length);
      if (length < 3) continue;
      const whole = length - (length % 3);
      hash.update(scratch.toString("base64url", 0, whole), "latin1");
      length = scratch.copy(scratch, 0, whole, length);
    }
  }
  return { parts, hash, rest: new Uint8Array(scratch.subarray(0, length)) };
}

const BLOCK_BYTES = 64;
const DIGEST_BYTES = 32;
const SHORT_MESSAGE = 4096;

/**
 * HMAC with SHA-256 (RFC 2104), of ASCII text. Node's own `Hmac` cannot be copied halfway, which a long token
 * with an unchanged start needs, and making one costs more than hashing a short token.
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

  /** Takes in the start of a message, for `sign` to go on from any number of times. */
  begin(start = ""): Hash {
    return createHash("sha256").update(this.#inner.subarray(0, BLOCK_BYTES)).update(start, "latin1");
  }

  /** In base64url. */
  sign(message: string, begun?: Hash): string {
    const digest =
      begun || message.length > SHORT_MESSAGE
        ? (begun?.copy() ?? this.begin()).update(message, "latin1").digest("binary")
        : hash(
            "sha256",
            this.#inner.subarray(0, BLOCK_BYTES + this.#inner.write(message, BLOCK_BYTES, "latin1")),
            "binary",
          );
    this.#outer.write(digest, BLOCK_BYTES, "latin1");
    return hash("sha256", this.#outer, "base64url");
  }
}
