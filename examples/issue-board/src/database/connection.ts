import { mkdirSync } from "node:fs";
import { join } from "node:path";
import Database from "better-sqlite3";
import { config } from "../config.js";
import { SCHEMA, SCHEMA_VERSION } from "./schema.js";
import { seed } from "./seed.js";

function open(file: string): Database.Database {
  const opened = new Database(file);
  const version = opened.pragma("user_version", { simple: true });
  if (version !== 0 && version !== SCHEMA_VERSION) {
    throw new Error(`${file} has format ${version}, and this board reads format ${SCHEMA_VERSION}.`);
  }
  opened.pragma("journal_mode = WAL");
  // One transaction, so that a first start which is interrupted leaves nothing half made.
  if (version === 0) opened.transaction(() => seed(opened.exec(SCHEMA)))();
  return opened;
}

mkdirSync(config.DATA_FOLDER, { recursive: true });

export const database = open(join(config.DATA_FOLDER, "board.sqlite"));
