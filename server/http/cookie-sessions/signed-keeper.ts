import { createHmac, randomBytes, timingSafeEqual } from "node:crypto";
import { deriveKey, type Secret, toKeys } from "../../token/secrets.js";
import { type Keeper, type Kept, type SessionChanges, type SessionFields, withChanges } from "./keeper.js";

/** The format's version, the content as base64url JSON, and its HMAC. */
const COOKIE = /^(s1\.([\w-]+))\.([\w-]{43})$/;

/** The cookie holds the values. Its user can read them, and cannot change them. */
export class SignedKeeper implements Keeper {
  readonly canRevoke = false;
  readonly #keys: Uint8Array[];

  constructor(
    secret: Secret,
    cookieName: string,
    readonly seconds: number,
  ) {
    this.#keys = toKeys(secret).map((key) => deriveKey(key, `cookie session ${cookieName}`));
  }

  async open(cookie: string): Promise<Kept | undefined> {
    const [, signed, content, signature] = COOKIE.exec(cookie) ?? [];
    const isSignedWith = (key: Uint8Array): boolean =>
      timingSafeEqual(Buffer.from(sign(signed, key)), Buffer.from(signature));
    if (!signed || !this.#keys.some(isSignedWith)) return undefined;
    const { id, writtenAt, fields } = JSON.parse(Buffer.from(content, "base64url").toString());
    return Date.now() < writtenAt + this.seconds * 1000 ? { id, writtenAt, fields, cookie } : undefined;
  }

  async start(fields: SessionFields): Promise<Kept> {
    return this.#write(randomBytes(16).toString("base64url"), fields);
  }

  async change(cookie: string, changes: SessionChanges): Promise<Kept | undefined> {
    const kept = await this.open(cookie);
    return kept && this.#write(kept.id, withChanges(kept.fields, changes));
  }

  async end(): Promise<void> {}

  #write(id: string, fields: SessionFields): Kept {
    const content = { id, writtenAt: Date.now(), fields };
    const signed = `s1.${Buffer.from(JSON.stringify(content)).toString("base64url")}`;
    return { ...content, cookie: `${signed}.${sign(signed, this.#keys[0])}` };
  }
}

const sign = (text: string, key: Uint8Array): string =>
  createHmac("sha256", key).update(text).digest("base64url");
