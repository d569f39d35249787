import { Sealer } from "../state/sealer.js";
import type { Secret } from "../state/secrets.js";

const TICKET_SECONDS = 60;

/**
 * A socket cannot set cookies. So a patch carries them sealed, and the runtime posts that ticket to any
 * process, which answers with the `Set-Cookie` headers. The page's scripts never see the values.
 */
export class CookieTickets {
  readonly #sealer: Sealer;

  constructor(
    secret: Secret,
    readonly audience: string,
  ) {
    this.#sealer = new Sealer(secret, "cookies");
  }

  issue(cookies: readonly string[]): Promise<string> {
    const exp = Math.floor(Date.now() / 1000) + TICKET_SECONDS;
    return this.#sealer.seal(JSON.stringify({ aud: this.audience, exp, cookies }));
  }

  async redeem(ticket: string): Promise<string[]> {
    return (await this.#sealer.open(ticket, this.audience)).cookies as string[];
  }
}
