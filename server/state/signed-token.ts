import type { Hash } from "node:crypto";
import type { TokenChange } from "../../shared/protocol.js";
import { CLAIMS_END, claimsStart } from "./claims.js";
import type { Hs256 } from "./hs256.js";
import type { NewTokenInfo } from "./resolver.js";
import { describeChanges } from "./text-change.js";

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
