export const SCHEMA_VERSION = 1;

export const SCHEMA = `
  CREATE TABLE users (
    name TEXT PRIMARY KEY,
    salt BLOB NOT NULL,
    passwordHash BLOB NOT NULL
  ) STRICT;

  CREATE TABLE logins (
    id TEXT PRIMARY KEY,
    fields TEXT NOT NULL,
    expiresAt INTEGER NOT NULL
  ) STRICT;

  CREATE TABLE issues (
    id INTEGER PRIMARY KEY,
    title TEXT NOT NULL,
    description TEXT NOT NULL,
    status TEXT NOT NULL,
    kind TEXT NOT NULL,
    priority TEXT NOT NULL,
    assignee TEXT REFERENCES users,
    place INTEGER NOT NULL -- Orders a column. There may be gaps.
  ) STRICT;
  CREATE INDEX issuesInOrder ON issues (status, place);

  CREATE TABLE attachments (
    id TEXT PRIMARY KEY,
    issueId INTEGER NOT NULL REFERENCES issues,
    name TEXT NOT NULL,
    size INTEGER NOT NULL
  ) STRICT;
  CREATE INDEX attachmentsByIssue ON attachments (issueId);

  CREATE VIRTUAL TABLE words USING fts5 (title, description, content = issues, content_rowid = id);
  CREATE TRIGGER addWords AFTER INSERT ON issues BEGIN
    INSERT INTO words (rowid, title, description) VALUES (new.id, new.title, new.description);
  END;
  CREATE TRIGGER replaceWords AFTER UPDATE OF title, description ON issues BEGIN
    INSERT INTO words (words, rowid, title, description) VALUES ('delete', old.id, old.title, old.description);
    INSERT INTO words (rowid, title, description) VALUES (new.id, new.title, new.description);
  END;

  PRAGMA user_version = ${SCHEMA_VERSION};
`;
