import type { Database } from "better-sqlite3";
import { DEMO_PASSWORD, DEMO_USERS } from "../login/demo-accounts.js";
import { newPasswordRecord } from "../login/passwords.js";
import { sampleIssues } from "./sample-issues.js";

export function seed(database: Database): void {
  const addUser = database.prepare("INSERT INTO users VALUES (:name, :salt, :passwordHash)");
  for (const name of DEMO_USERS) addUser.run({ name, ...newPasswordRecord(DEMO_PASSWORD) });

  // From JSON in one statement, since the search index is written out after each.
  database
    .prepare(
      `INSERT INTO issues (title, description, status, kind, priority, assignee, place)
       SELECT value ->> 'title', value ->> 'description', value ->> 'status', value ->> 'kind',
              value ->> 'priority', nullif(value ->> 'assignee', ''), -key
       FROM json_each(?)`,
    )
    .run(JSON.stringify(sampleIssues(10_000)));
}
