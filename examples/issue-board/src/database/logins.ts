import type { CookieSessionBackend } from "rxxxt/http";
import { database } from "./connection.js";

const run = (sql: string, ...values: unknown[]): void => void database.prepare(sql).run(...values);

function fieldsFrom(sql: string, ...values: unknown[]): Record<string, string> | undefined {
  const json = database
    .prepare<unknown[], string>(sql)
    .pluck()
    .get(...values);
  return json === undefined ? undefined : JSON.parse(json);
}

/** Kept in the database, a login outlives a restart, and a logout makes every copy of its cookie worthless. */
export const logins: CookieSessionBackend = {
  read: async (id) => fieldsFrom("SELECT fields FROM logins WHERE id = ? AND expiresAt > unixepoch()", id),

  async create(id, fields, seconds) {
    run("DELETE FROM logins WHERE expiresAt <= unixepoch()");
    run("INSERT INTO logins VALUES (?, ?, unixepoch() + ?)", id, JSON.stringify(fields), seconds);
  },

  update: async (id, changes, seconds) =>
    fieldsFrom(
      `UPDATE logins SET fields = json_patch(fields, ?), expiresAt = unixepoch() + ?
       WHERE id = ? AND expiresAt > unixepoch() RETURNING fields`,
      // json_patch removes a field that is null.
      JSON.stringify(changes, (_, value) => value ?? null),
      seconds,
      id,
    ),

  delete: async (id) => run("DELETE FROM logins WHERE id = ?", id),
};
