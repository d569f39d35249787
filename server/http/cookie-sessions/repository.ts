import { createHash, createHmac, randomBytes, timingSafeEqual } from "node:crypto";
import { deriveKey, type Secret, toKeys } from "../../token/secrets.js";
import { checkOptions, POSITIVE_COUNT } from "../../util/options.js";
import { ExpiringMap } from "../expiring-map.js";

/** Maps the names of a session's values to their serialized form. */
export type SessionFields = Readonly<Record<string, string>>;

/** A value of undefined removes its field. */
export type SessionChanges = Readonly<Record<string, string | undefined>>;

export interface SessionRecord {
  readonly id: string;
  readonly fields: SessionFields;
  /** The time of the last write, in milliseconds since 1970. */
  readonly writtenAt: number;
  /** The cookie value that identifies this record. */
  readonly cookie: string;
}

/** Loads and saves sessions, in their cookies or on the server. An unknown or expired session reads as undefined. */
export interface SessionRepository {
  /** Whether ending a session revokes every copy of its cookie. */
  readonly canRevoke: boolean;
  open(cookie: string): Promise<SessionRecord | undefined>;
  start(fields: SessionFields): Promise<SessionRecord>;
  /** An update also renews the session. */
  change(cookie: string, changes: SessionChanges): Promise<SessionRecord | undefined>;
  end(cookie: string): Promise<void>;
}

export function withChanges(fields: SessionFields, changes: SessionChanges): SessionFields {
  return Object.fromEntries(
    Object.entries({ ...fields, ...changes }).filter(([, text]) => text !== undefined),
  ) as SessionFields;
}

/** The cookie holds the format's version, the content as base64url JSON, and its HMAC. */
const SIGNED_COOKIE = /^(s1\.([\w-]+))\.([\w-]{43})$/;

/** The cookie holds the values. Its user can read them, and cannot change them. */
export class SignedRepository implements SessionRepository {
  readonly canRevoke = false;
  readonly #keys: Uint8Array[];

  constructor(
    secret: Secret,
    cookieName: string,
    readonly seconds: number,
  ) {
    this.#keys = toKeys(secret).map((key) => deriveKey(key, `cookie session ${cookieName}`));
  }

  async open(cookie: string): Promise<SessionRecord | undefined> {
    const [, signed, content, signature] = SIGNED_COOKIE.exec(cookie) ?? [];
    const isSignedWith = (key: Uint8Array): boolean =>
      timingSafeEqual(Buffer.from(sign(signed, key)), Buffer.from(signature));
    if (!signed || !this.#keys.some(isSignedWith)) return undefined;
    const { id, writtenAt, fields } = JSON.parse(Buffer.from(content, "base64url").toString());
    return Date.now() < writtenAt + this.seconds * 1000 ? { id, writtenAt, fields, cookie } : undefined;
  }

  async start(fields: SessionFields): Promise<SessionRecord> {
    return this.#write(randomBytes(16).toString("base64url"), fields);
  }

  async change(cookie: string, changes: SessionChanges): Promise<SessionRecord | undefined> {
    const record = await this.open(cookie);
    return record && this.#write(record.id, withChanges(record.fields, changes));
  }

  async end(): Promise<void> {}

  #write(id: string, fields: SessionFields): SessionRecord {
    const content = { id, writtenAt: Date.now(), fields };
    const signed = `s1.${Buffer.from(JSON.stringify(content)).toString("base64url")}`;
    return { ...content, cookie: `${signed}.${sign(signed, this.#keys[0])}` };
  }
}

const sign = (text: string, key: Uint8Array): string =>
  createHmac("sha256", key).update(text).digest("base64url");

/** Stores cookie sessions on the server. Each write sets the session's time to live to `seconds`. */
export interface CookieSessionBackend {
  read(id: string): Promise<SessionFields | undefined>;
  create(id: string, fields: SessionFields, seconds: number): Promise<void>;
  /** Updates atomically, and returns all fields. If the session has ended, it writes nothing and returns undefined. */
  update(id: string, changes: SessionChanges, seconds: number): Promise<SessionFields | undefined>;
  delete(id: string): Promise<void>;
}

/**
 * The cookie holds a version, the secret, the time of the write, and a nonce. The nonce makes every write change
 * the cookie, which is how open pages learn that they must read the session again.
 */
const STORED_COOKIE = /^r1\.([\w-]{43})\.(\d{1,15})\.[\w-]+$/;

/** The cookie holds a secret whose hash is the id, so read access to the back end is not enough to forge a cookie. */
export class StoredRepository implements SessionRepository {
  readonly canRevoke = true;

  constructor(
    readonly backend: CookieSessionBackend,
    readonly cookieName: string,
    readonly seconds: number,
  ) {}

  async open(cookie: string): Promise<SessionRecord | undefined> {
    const [, secret, writtenAt] = STORED_COOKIE.exec(cookie) ?? [];
    if (!secret) return undefined;
    const id = this.#idOf(secret);
    const fields = await this.backend.read(id);
    return fields && { id, fields, writtenAt: Number(writtenAt), cookie };
  }

  async start(fields: SessionFields): Promise<SessionRecord> {
    const secret = randomBytes(32).toString("base64url");
    await this.backend.create(this.#idOf(secret), fields, this.seconds);
    return this.#written(secret, fields);
  }

  async change(cookie: string, changes: SessionChanges): Promise<SessionRecord | undefined> {
    const secret = STORED_COOKIE.exec(cookie)?.[1];
    if (!secret) return undefined;
    const fields = await this.backend.update(this.#idOf(secret), changes, this.seconds);
    return fields && this.#written(secret, fields);
  }

  async end(cookie: string): Promise<void> {
    const secret = STORED_COOKIE.exec(cookie)?.[1];
    if (secret) await this.backend.delete(this.#idOf(secret));
  }

  /** The hash includes the cookie's name, so that sessions of different kinds stay apart in a shared back end. */
  #idOf(secret: string): string {
    return createHash("sha256").update(`${this.cookieName}=${secret}`).digest("base64url");
  }

  #written(secret: string, fields: SessionFields): SessionRecord {
    const writtenAt = Date.now();
    const cookie = `r1.${secret}.${writtenAt}.${randomBytes(6).toString("base64url")}`;
    return { id: this.#idOf(secret), fields, writtenAt, cookie };
  }
}

/** Keeps sessions in this process's memory. Past `maxSessions` (100,000), it evicts the least recently written. */
export function memoryCookieSessions(options: { maxSessions?: number } = {}): CookieSessionBackend {
  checkOptions("memoryCookieSessions", options, { maxSessions: POSITIVE_COUNT });
  const sessions = new ExpiringMap<SessionFields>(options.maxSessions ?? 100_000);
  return {
    read: async (id) => sessions.get(id),
    create: async (id, fields, seconds) => sessions.set(id, fields, seconds),
    async update(id, changes, seconds) {
      const before = sessions.get(id);
      const fields = before && withChanges(before, changes);
      if (fields) sessions.set(id, fields, seconds);
      return fields;
    },
    delete: async (id) => sessions.delete(id),
  };
}
