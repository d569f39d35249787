import type { TokenChange } from "./protocol.js";

export function changePayload(old: string, [, ...pieces]: TokenChange): string {
  return pieces
    .map((piece) => (typeof piece === "string" ? piece : old.slice(piece[0], piece[0] + piece[1])))
    .join("");
}
