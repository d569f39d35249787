import type { Key } from "./nodes.js";

const DIGITS = "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ-_";

/**
 * 48 bits as eight characters. It names places, the same in every process; it keeps no secret.
 * State keys in tokens are made from it, so its results must never change.
 */
export function hash(...parts: readonly Key[]): string {
  let low = 0x1b873593;
  let high = 0x2545f491;
  for (const part of parts) {
    const text = String(part);
    // The last step mixes in the part's length and type: ("ab", "c") is not ("a", "bc"), nor 1 "1".
    const end = (typeof part === "number" ? 0x10000 : 0x20000) + (text.length << 18);
    for (let index = 0; index <= text.length; index++) {
      const code = index < text.length ? text.charCodeAt(index) : end;
      low = Math.imul(low ^ code, 0x9e3779b1);
      low ^= low >>> 15;
      high = Math.imul(high + low, 0x85ebca6b);
      high ^= high >>> 13;
    }
  }
  low = Math.imul(low ^ high, 0xc2b2ae35);
  return String.fromCharCode(
    digit(low >>> 26),
    digit(low >>> 20),
    digit(low >>> 14),
    digit(low >>> 8),
    digit(high >>> 26),
    digit(high >>> 20),
    digit(high >>> 14),
    digit(high >>> 8),
  );
}

const digit = (bits: number): number => DIGITS.charCodeAt(bits & 63);
