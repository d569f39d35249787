import type { Hash } from "node:crypto";
import type { TokenChange } from "../../shared/protocol.js";
import { CLAIMS_END, claimsStart } from "./claims.js";
import type { Hs256 } from "./hs256.js";
import type { NewTokenInfo } from "./resolver.js";
import { describeChange, type Piece } from "./text-change.js";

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
  readonly length: number;
  /** Of all but `rest`: the bytes that do not fill a group of base64. */
  readonly hash: Hash;
  readonly rest: Buffer;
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
    const front = this.#front;
    if (!front || front !== previous.#front)
      return [this.#signature, ...describeChange(previous.#payload(), this.#payload())];
    const pieces = describeChange(previous.#tail, this.#tail);
    const shared = typeof pieces[0] === "object" && pieces[0][0] === 0 ? (pieces.shift() as number[])[1] : 0;
    const shifted = pieces.map(
      (piece): Piece => (typeof piece === "string" ? piece : [front.length + piece[0], piece[1]]),
    );
    return [this.#signature, [0, front.length + shared], ...shifted];
  }

  toString(): string {
    return `${HEADER}${Buffer.from(this.#payload()).toString("base64url")}.${this.#signature}`;
  }

  #payload(): string {
    return this.#front ? [...this.#front.parts, this.#tail].join("") : this.#tail;
  }
}

function hasParts(front: Front | undefined, parts: readonly string[]): front is Front {
  return front?.parts.length === parts.length && parts.every((part, index) => part === front.parts[index]);
}

function toFront(signer: Hs256, parts: readonly string[]): Front {
  const text = parts.join("");
  const bytes = Buffer.from(text);
  const whole = bytes.length - (bytes.length % 3);
  return {
    parts,
    length: text.length,
    hash: signer.begin(HEADER, bytes.toString("base64url", 0, whole)),
    // A copy of its own, or it would keep the whole buffer or Node's pool alive.
    rest: Buffer.from(new Uint8Array(bytes.subarray(whole)).buffer),
  };
}
