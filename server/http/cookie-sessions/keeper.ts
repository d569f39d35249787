/** A cookie session's values as text, by name. */
export type SessionFields = Readonly<Record<string, string>>;

/** Undefined removes a field. */
export type SessionChanges = Readonly<Record<string, string | undefined>>;

export interface Kept {
  readonly id: string;
  readonly fields: SessionFields;
  /** In milliseconds since 1970. */
  readonly writtenAt: number;
  /** The value of the cookie that leads to it. */
  readonly cookie: string;
}

/** Keeps cookie sessions, in their cookies or on the server. One that is unknown or has expired is undefined. */
export interface Keeper {
  /** Whether an ended session stays ended, whoever still has its cookie. */
  readonly canRevoke: boolean;
  open(cookie: string): Promise<Kept | undefined>;
  start(fields: SessionFields): Promise<Kept>;
  /** Also renews it. */
  change(cookie: string, changes: SessionChanges): Promise<Kept | undefined>;
  end(cookie: string): Promise<void>;
}

export function withChanges(fields: SessionFields, changes: SessionChanges): SessionFields {
  return Object.fromEntries(
    Object.entries({ ...fields, ...changes }).filter(([, text]) => text !== undefined),
  ) as SessionFields;
}
