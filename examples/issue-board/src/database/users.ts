import type { PasswordRecord } from "../login/passwords.js";
import { database } from "./connection.js";

export function userNames(): string[] {
  return database.prepare<[], string>("SELECT name FROM users ORDER BY name").pluck().all();
}

export function passwordRecordOf(name: string): PasswordRecord | undefined {
  return database
    .prepare<[string], PasswordRecord>("SELECT salt, passwordHash FROM users WHERE name = ?")
    .get(name);
}
