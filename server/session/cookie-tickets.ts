import { createHmac } from "node:crypto";
import { Sealer } from "../state/sealer.js";
import { deriveKey, type Secret, toKeys } from "../state/secrets.js";

const TICKET_SECONDS = 60;

/**
 * A socket cannot set cookies. So a patch carries them sealed, and the runtime posts that ticket to any
 * process, which answers with the `Set-Cookie` headers. The page's scripts never see the values.
 */
export class CookieTickets {
  readonly #sealer: Sealer;
  readonly #stampKey: Uint8Array;

  constructor(
    secret: Secret,
    readonly audience: string,
  ) {
    this.#sealer = new Sealer(secret, "cookies");
    this.#stampKey = deriveKey(toKeys(secret)[0], "cookie stamps");
  }

  /** Lets a runtime see that its socket's cookies are out of date, and nothing of what they hold. */
  stamp(header = ""): string {
    return createHmac("sha256", this.#stampKey).update(header).digest("base64url").slice(0, 12);
  }

  issue(cookies: readonly string[]): Promise<string> {
    const exp = Math.floor(Date.now() / 1000) + TICKET_SECONDS;
    return this.#sealer.seal(JSON.stringify({ aud: this.audience, exp, cookies }));
  }

  async redeem(ticket: string): Promise<string[]> {
    return (await this.#sealer.open(ticket, this.audience)).cookies as string[];
  }
}
