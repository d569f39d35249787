import type { Context } from "hono";
import type { Context as ComponentContext } from "../../component/context.js";
import { MAX_COOKIE } from "../../component/cookies.js";
import type { CookieOptions } from "../../component/host.js";
import { decodeValue, encodeValue } from "../../state/values.js";
import { describe } from "../../util/errors.js";
import {
  type SessionChanges,
  type SessionRecord,
  type SessionRepository,
  withChanges,
} from "./repository.js";

/** The session data of one browser. Await its writes, since the cookie is set when they finish. */
export interface CookieSession<Data> {
  /** The id is undefined until the first write. It is not secret, so you may log it. */
  readonly id: string | undefined;
  /** A copy of the values. Changing it in place does not change the session. */
  readonly data: Readonly<Partial<Data>>;
  /** Writes these values and keeps the others. A value of undefined removes its key. */
  update(changes: Partial<Data>): Promise<void>;
  /** Works like `update`, and also changes the id, which prevents session fixation. */
  login(changes: Partial<Data>): Promise<void>;
  /** Removes every value, and deletes the cookie. */
  logout(): Promise<void>;
}

/** Caches the session for all code that runs under one request or one authorization. */
export interface SessionCache {
  record: SessionRecord | undefined;
  /** Writes queue behind this promise, since each builds on the one before. It never rejects. */
  lastWrite: Promise<unknown>;
}

/** Reads and writes the cookie for a route handler or a component. */
export interface CookieAccess {
  cache(): SessionCache;
  read(): string | undefined;
  /** A value of undefined deletes the cookie. */
  write(value: string | undefined): void;
}

export function toCookieSession<Data>(
  repository: SessionRepository,
  access: CookieAccess,
): CookieSession<Data> {
  function write(change: (cookie: string) => Promise<SessionRecord | undefined>): Promise<void> {
    const cache = access.cache();
    const written = cache.lastWrite.then(async () => {
      const record = await change(access.read() ?? "");
      access.write(record?.cookie);
      access.cache().record = record;
    });
    cache.lastWrite = written.catch(() => undefined);
    return written;
  }

  return {
    get id(): string | undefined {
      return access.cache().record?.id;
    },
    get data(): Partial<Data> {
      const entries = Object.entries(access.cache().record?.fields ?? {});
      const values = Object.fromEntries(entries.map(([name, text]) => [name, decodeValue(text)]));
      return Object.freeze(values) as Partial<Data>;
    },
    async update(values: Partial<Data>): Promise<void> {
      const changes = encode(values);
      await write(
        async (cookie) =>
          (await repository.change(cookie, changes)) ?? repository.start(withChanges({}, changes)),
      );
    },
    async login(values: Partial<Data>): Promise<void> {
      const changes = encode(values);
      await write(async (cookie) => {
        const record = await repository.start(
          withChanges((await repository.open(cookie))?.fields ?? {}, changes),
        );
        await repository.end(cookie);
        return record;
      });
    },
    logout: () => write((cookie) => repository.end(cookie).then(() => undefined)),
  };
}

function encode(values: unknown): SessionChanges {
  if (typeof values !== "object" || values === null || Array.isArray(values))
    throw new TypeError(`A cookie session takes an object of values, and got ${describe(values)}.`);
  return Object.fromEntries(
    Object.entries(values).map(([name, value]) => [
      name,
      value === undefined ? undefined : encodeField(name, value),
    ]),
  );
}

/** A cookie session accepts the same values as page state. */
function encodeField(name: string, value: unknown): string {
  try {
    return encodeValue(value, name);
  } catch (cause) {
    const [problem] = (cause as Error).message.split(", which cannot", 1);
    throw new TypeError(`A cookie session takes plain data, and ${problem}.`, { cause });
  }
}

/**
 * Middleware sets the cookie as its response leaves, and a component sets it through its page. Both may
 * write during one request, so each must build on what the other wrote last.
 */
export interface RequestSessionCache extends SessionCache {
  /** The cookie in the request. */
  readonly received: string | undefined;
  /** The last write by middleware or a route. */
  isWritten: boolean;
  /** The cookie in the response at the time of that write. */
  builtOn?: string;
}

function cookieInResponse(c: Context, name: string): string | undefined {
  if (!c.finalized) return undefined;
  const setCookie = c.res.headers.getSetCookie().findLast((cookie) => cookie.startsWith(`${name}=`));
  return setCookie?.split(";", 1)[0].slice(name.length + 1);
}

/** Returns whether a page has set the cookie since middleware last wrote it. */
export const hasNewerCookie = (c: Context, name: string, { builtOn }: RequestSessionCache): boolean =>
  (cookieInResponse(c, name) ?? builtOn) !== builtOn;

export function requestAccess(c: Context, name: string, cache: () => RequestSessionCache): CookieAccess {
  return {
    cache,
    read: () => (hasNewerCookie(c, name, cache()) ? cookieInResponse(c, name) : cache().record?.cookie),
    write(value: string | undefined): void {
      refuseOversized(name, value);
      cache().isWritten = true;
      cache().builtOn = cookieInResponse(c, name);
    },
  };
}

export function pageAccess(
  context: ComponentContext,
  name: string,
  cache: () => RequestSessionCache,
  options: CookieOptions,
): CookieAccess {
  return {
    cache,
    read(): string | undefined {
      const { isWritten, received, record } = cache();
      const shown = context.cookies[name];
      // Otherwise the page's cookie is newer: the cache dates from an authorization that may precede its last write.
      return isWritten && shown === received ? record?.cookie : shown;
    },
    write(value: string | undefined): void {
      refuseOversized(name, value);
      if (value === undefined) context.deleteCookie(name, options);
      else context.setCookie(name, value, options);
    },
  };
}

function refuseOversized(name: string, value = ""): void {
  const bytes = name.length + value.length;
  if (bytes <= MAX_COOKIE) return;
  throw new RangeError(
    `The cookie session would have ${bytes} bytes, and browsers keep at most ${MAX_COOKIE}. ` +
      'Store less in it, or give cookieSessions a "backend".',
  );
}
