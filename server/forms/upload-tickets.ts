import { createHmac, timingSafeEqual } from "node:crypto";
import { deriveKey, type Secret, toKeys } from "../state/secrets.js";

const TICKET_SECONDS = 300;

/** Who may use a ticket, and where. */
export interface Bearer {
  user: string | undefined;
  /** The page's path and query. Only the path counts. */
  location: string;
}

/** A ticket lets one file be stored. Only a rendered upload field issues one, and any process honours it. */
export class UploadTickets {
  readonly #keys: Uint8Array[];

  constructor(
    secret: Secret,
    readonly audience: string,
  ) {
    this.#keys = toKeys(secret).map((key) => deriveKey(key, "upload tickets"));
  }

  issue(fileKey: string, bearer: Bearer): string {
    return this.#sign(this.#keys[0], fileKey, Math.ceil(Date.now() / 1000) + TICKET_SECONDS, bearer);
  }

  /** Returns the key of the file, or nothing if the ticket is not this bearer's or has expired. */
  redeem(ticket: string, bearer: Bearer): string | undefined {
    const [fileKey, expiry] = ticket.split(".", 2);
    if (!(Number(expiry) * 1000 > Date.now())) return undefined;
    const given = Buffer.from(ticket);
    const isGenuine = this.#keys.some((key) => {
      const expected = Buffer.from(this.#sign(key, fileKey, Number(expiry), bearer));
      return expected.length === given.length && timingSafeEqual(expected, given);
    });
    return isGenuine ? fileKey : undefined;
  }

  #sign(key: Uint8Array, fileKey: string, expiry: number, { user, location }: Bearer): string {
    const claims = JSON.stringify([this.audience, fileKey, expiry, user, location.split("?", 1)[0]]);
    return `${fileKey}.${expiry}.${createHmac("sha256", key).update(claims).digest("base64url")}`;
  }
}
