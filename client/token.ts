import { changePayload, type TokenChange } from "../shared/protocol.js";

/** The page's token. A run of changes works on its payload, and is encoded only when the token is needed. */
export class Token {
  changedAt = 0;
  #whole: string | undefined;
  #header = "";
  #payload: string | undefined;
  #signature = "";

  get value(): string {
    this.#whole ??= `${this.#header}.${encode(this.#payload as string)}.${this.#signature}`;
    return this.#whole;
  }

  update(change: string | TokenChange): void {
    this.changedAt = Date.now();
    if (typeof change === "string") {
      this.#whole = change;
      this.#payload = undefined;
      return;
    }
    if (this.#payload === undefined) {
      const [header, payload] = this.value.split(".");
      this.#header = header;
      this.#payload = decode(payload);
    }
    this.#payload = changePayload(this.#payload, change);
    this.#signature = change[0];
    this.#whole = undefined;
  }
}

function decode(base64url: string): string {
  const binary = atob(base64url.replaceAll("-", "+").replaceAll("_", "/"));
  return new TextDecoder().decode(Uint8Array.from(binary, (byte) => byte.charCodeAt(0)));
}

function encode(text: string): string {
  let binary = "";
  for (const byte of new TextEncoder().encode(text)) binary += String.fromCharCode(byte);
  return btoa(binary).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}
