import { decodeValue, encodeValue } from "../../state/values.js";
import { describe } from "../../util/errors.js";
import { type Keeper, type Kept, type SessionChanges, withChanges } from "./keeper.js";

/** What the server remembers of one browser. Await its writes: the cookie is set when they end. */
export interface CookieSession<Data> {
  /** Undefined until something is written. It is no secret, so it may go into a log. */
  readonly id: string | undefined;
  /** A copy, so a change made in place is not kept. */
  readonly data: Readonly<Partial<Data>>;
  /** Writes these values and leaves the others. Undefined removes one. */
  update(changes: Partial<Data>): Promise<void>;
  /** Like `update`, under a new id, so that whoever knew the old cookie gains nothing. */
  login(changes: Partial<Data>): Promise<void>;
  /** Forgets every value, and deletes the cookie. */
  logout(): Promise<void>;
}

/** Shared by all who use the cookie session of one request, or of one admission. */
export interface Holder {
  kept: Kept | undefined;
  /** Writes wait for it, since each builds on the one before. It never rejects. */
  lastWrite: Promise<unknown>;
}

/** The way of a handler or a component to the cookie. */
export interface CookieAccess {
  holder(): Holder;
  read(): string | undefined;
  /** Undefined deletes it. */
  write(value: string | undefined): void;
}

export function toCookieSession<Data>(keeper: Keeper, access: CookieAccess): CookieSession<Data> {
  function write(change: (cookie: string) => Promise<Kept | undefined>): Promise<void> {
    const holder = access.holder();
    const written = holder.lastWrite.then(async () => {
      const kept = await change(access.read() ?? "");
      access.write(kept?.cookie);
      access.holder().kept = kept;
    });
    holder.lastWrite = written.catch(() => undefined);
    return written;
  }

  return {
    get id(): string | undefined {
      return access.holder().kept?.id;
    },
    get data(): Partial<Data> {
      const entries = Object.entries(access.holder().kept?.fields ?? {});
      const values = Object.fromEntries(entries.map(([name, text]) => [name, decodeValue(text)]));
      return Object.freeze(values) as Partial<Data>;
    },
    async update(values: Partial<Data>): Promise<void> {
      const changes = encode(values);
      await write(
        async (cookie) => (await keeper.change(cookie, changes)) ?? keeper.start(withChanges({}, changes)),
      );
    },
    async login(values: Partial<Data>): Promise<void> {
      const changes = encode(values);
      await write(async (cookie) => {
        const kept = await keeper.start(withChanges((await keeper.open(cookie))?.fields ?? {}, changes));
        await keeper.end(cookie);
        return kept;
      });
    },
    logout: () => write((cookie) => keeper.end(cookie).then(() => undefined)),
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

/** A cookie session holds what a page's state can. */
function encodeField(name: string, value: unknown): string {
  try {
    return encodeValue(value, name);
  } catch (cause) {
    const [problem] = (cause as Error).message.split(", which cannot", 1);
    throw new TypeError(`A cookie session takes plain data, and ${problem}.`, { cause });
  }
}
