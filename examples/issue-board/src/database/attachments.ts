import { randomUUID } from "node:crypto";
import { copyFile, mkdir, rm } from "node:fs/promises";
import { join } from "node:path";
import { liveQuery, type UploadedFile } from "rxxxt";
import { config } from "../config.js";
import { database } from "./connection.js";
import { announceChange } from "./issues.js";

export interface Attachment {
  /** Also its name on the disk: the name that the browser sent is only ever shown. */
  id: string;
  name: string;
  size: number;
}

export const ATTACHMENT_FOLDER = join(config.DATA_FOLDER, "attachments");

export function findAttachment(id: string): Attachment | undefined {
  return database
    .prepare<[string], Attachment>("SELECT id, name, size FROM attachments WHERE id = ?")
    .get(id);
}

export const attachmentsOf = liveQuery("attachments", (issueId: number) =>
  database
    .prepare<[number], Attachment>("SELECT id, name, size FROM attachments WHERE issueId = ? ORDER BY rowid")
    .all(issueId),
);

export async function addAttachment(issueId: number, { name, size, path }: UploadedFile): Promise<void> {
  const id = randomUUID();
  await mkdir(ATTACHMENT_FOLDER, { recursive: true });
  await copyFile(path, join(ATTACHMENT_FOLDER, id));
  database.prepare("INSERT INTO attachments VALUES (?, ?, ?, ?)").run(id, issueId, name, size);
  attachmentsOf.invalidate(issueId);
  announceChange(issueId);
}

export async function removeAttachment(issueId: number, id: string): Promise<void> {
  database.prepare("DELETE FROM attachments WHERE id = ?").run(id);
  attachmentsOf.invalidate(issueId);
  announceChange(issueId);
  await rm(join(ATTACHMENT_FOLDER, id), { force: true });
}
