import { createHash, randomBytes } from "node:crypto";
import type { Keeper, Kept, SessionChanges, SessionFields } from "./keeper.js";

/** Where cookie sessions are kept on the server. Each write makes a session live for `seconds` from then. */
export interface CookieSessionBackend {
  read(id: string): Promise<SessionFields | undefined>;
  create(id: string, fields: SessionFields, seconds: number): Promise<void>;
  /** Atomic. Returns all fields. It must not bring back a session that is gone, and returns undefined then. */
  update(id: string, changes: SessionChanges, seconds: number): Promise<SessionFields | undefined>;
  delete(id: string): Promise<void>;
}

/**
 * The format's version, the secret, the time of writing, and a random mark. The mark makes every write change
 * the cookie, which is how open pages learn that they must read the session again.
 */
const COOKIE = /^r1\.([\w-]{43})\.(\d{1,15})\.[\w-]+$/;

/** The cookie holds a secret, whose hash is the id. So who reads the back end cannot make a cookie. */
export class StoredKeeper implements Keeper {
  readonly canRevoke = true;

  constructor(
    readonly backend: CookieSessionBackend,
    readonly cookieName: string,
    readonly seconds: number,
  ) {}

  async open(cookie: string): Promise<Kept | undefined> {
    const [, secret, writtenAt] = COOKIE.exec(cookie) ?? [];
    if (!secret) return undefined;
    const id = this.#idOf(secret);
    const fields = await this.backend.read(id);
    return fields && { id, fields, writtenAt: Number(writtenAt), cookie };
  }

  async start(fields: SessionFields): Promise<Kept> {
    const secret = randomBytes(32).toString("base64url");
    await this.backend.create(this.#idOf(secret), fields, this.seconds);
    return this.#written(secret, fields);
  }

  async change(cookie: string, changes: SessionChanges): Promise<Kept | undefined> {
    const secret = COOKIE.exec(cookie)?.[1];
    if (!secret) return undefined;
    const fields = await this.backend.update(this.#idOf(secret), changes, this.seconds);
    return fields && this.#written(secret, fields);
  }

  async end(cookie: string): Promise<void> {
    const secret = COOKIE.exec(cookie)?.[1];
    if (secret) await this.backend.delete(this.#idOf(secret));
  }

  /** With the name in it, one kind of session cannot pass for another in a shared back end. */
  #idOf(secret: string): string {
    return createHash("sha256").update(`${this.cookieName}=${secret}`).digest("base64url");
  }

  #written(secret: string, fields: SessionFields): Kept {
    const writtenAt = Date.now();
    const cookie = `r1.${secret}.${writtenAt}.${randomBytes(6).toString("base64url")}`;
    return { id: this.#idOf(secret), fields, writtenAt, cookie };
  }
}
