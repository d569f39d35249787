import { createHmac, timingSafeEqual } from "node:crypto";
import { Sealer } from "./encrypted.js";
import { deriveKey, type Secret, toKeys } from "./secrets.js";
import { ValueSealer } from "./value-sealer.js";

const COOKIE_TICKET_SECONDS = 60;
const UPLOAD_TICKET_SECONDS = 300;

/** Who may use an upload ticket, and on which page. */
export interface Bearer {
  user: string | undefined;
  /** The page's path and query. Only the path counts. */
  location: string;
}

const expiryIn = (seconds: number): number => Math.ceil(Date.now() / 1000) + seconds;

/** A ticket is a short-lived permission that one process issues to a page, and that any process redeems. */
export class Tickets {
  /** It encrypts what a form keeps in the token and does not show. */
  readonly values: ValueSealer;
  readonly #sealer: Sealer;
  readonly #uploadKeys: Uint8Array[];
  readonly #fingerprintKeys: Uint8Array[];

  constructor(
    secret: Secret,
    readonly audience: string,
  ) {
    const keys = toKeys(secret);
    this.values = new ValueSealer(secret);
    this.#sealer = new Sealer(secret, "cookies");
    this.#uploadKeys = keys.map((key) => deriveKey(key, "upload tickets"));
    this.#fingerprintKeys = keys.map((key) => deriveKey(key, "cookie stamps"));
  }

  /**
   * A WebSocket cannot set cookies, so the runtime exchanges this ticket for `Set-Cookie` headers. The ticket is
   * encrypted, so that the page's scripts never see the values.
   */
  forCookies(cookies: readonly string[]): Promise<string> {
    const exp = expiryIn(COOKIE_TICKET_SECONDS);
    return this.#sealer.seal(JSON.stringify({ aud: this.audience, exp, cookies }));
  }

  async redeemCookies(ticket: string): Promise<string[]> {
    return (await this.#sealer.open(ticket, this.audience)).cookies as string[];
  }

  /** This ticket allows one file to be stored. It is signed and not encrypted, since the runtime reads the key. */
  forUpload(fileKey: string, bearer: Bearer): string {
    return this.#signUpload(this.#uploadKeys[0], fileKey, expiryIn(UPLOAD_TICKET_SECONDS), bearer);
  }

  /** Returns the key of the file, or undefined if the ticket is not this bearer's or has expired. */
  redeemUpload(ticket: string, bearer: Bearer): string | undefined {
    const [fileKey, expiry] = ticket.split(".", 2);
    if (!(Number(expiry) * 1000 > Date.now())) return undefined;
    const given = Buffer.from(ticket);
    const isGenuine = this.#uploadKeys.some((key) => {
      const expected = Buffer.from(this.#signUpload(key, fileKey, Number(expiry), bearer));
      return expected.length === given.length && timingSafeEqual(expected, given);
    });
    return isGenuine ? fileKey : undefined;
  }

  /**
   * The runtime compares these to see that its WebSocket has outdated cookies. They reveal no value. There is one part
   * for each secret, so that processes at different steps of a rotation have a part in common.
   */
  cookieFingerprint(header = ""): string {
    return this.#fingerprintKeys.map((key) => hmac(key, header).slice(0, 12)).join(".");
  }

  #signUpload(key: Uint8Array, fileKey: string, expiry: number, { user, location }: Bearer): string {
    const claims = JSON.stringify([this.audience, fileKey, expiry, user, location.split("?", 1)[0]]);
    return `${fileKey}.${expiry}.${hmac(key, claims)}`;
  }
}

const hmac = (key: Uint8Array, text: string): string =>
  createHmac("sha256", key).update(text).digest("base64url");
