import { chmodSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { mkdir, open, readdir, readFile, realpath, rm, writeFile } from "node:fs/promises";
import { basename, dirname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { toError } from "../util/errors.js";
import { type Container, copyData, isRecord, memberOf, put, type Snapshots } from "./data.js";
import { formatFile, parseFile } from "./file-format.js";
import { lockFile, type Unlock } from "./file-lock.js";
import { differences } from "./operations.js";
import type { KeyPath } from "./paths.js";
import type { StoreTree } from "./tree.js";

const MIN_RETRY_SECONDS = 1;

/** The open files, by real path. Two stores in one file would overwrite each other. */
const filesInUse = new Map<string, Persistence>();

function saveAllAtExit(): void {
  for (const persistence of filesInUse.values()) persistence.saveAtExit();
}

const messageOf = (error: unknown): string => toError(error).message.replace(/\.$/, "");

/** Persists a store to a file. */
export class Persistence {
  #file = "";
  #unlock: Unlock | undefined;
  #timer: NodeJS.Timeout | undefined;
  #saving: Promise<unknown> = Promise.resolve();
  #changes = 0;
  #savedChanges = 0;
  #isFailing = false;
  #isClosing = false;

  constructor(
    readonly tree: StoreTree,
    readonly snapshots: Snapshots,
    readonly seconds: number,
  ) {}

  /** If it rejects, the file has its old content and will not be written. */
  async open(given: string | URL, waitSeconds: number): Promise<void> {
    const { tree } = this;
    const path = given instanceof URL ? fileURLToPath(given) : resolve(given);
    await tree.replica?.synced();
    try {
      await mkdir(dirname(path), { recursive: true });
      // The real path is used, so that a save does not replace a symbolic link.
      this.#file = await realpath(path).catch(async () =>
        join(await realpath(dirname(path)), basename(path)),
      );
      const other = filesInUse.get(this.#file)?.tree.name;
      if (other !== undefined) throw new Error(`the store ${JSON.stringify(other)} is kept in it`);
      if (filesInUse.size === 0) process.on("exit", saveAllAtExit);
      filesInUse.set(this.#file, this);
      // With a back end, every process saves the same data, so they can share the file.
      if (!tree.replica) this.#unlock = await lockFile(this.#file, waitSeconds);
      await removeTempFiles(this.#file);
      await this.#load();
    } catch (cause) {
      this.#release();
      throw new Error(`${tree.label} cannot load ${path}: ${messageOf(cause)}. The file was left as it is.`, {
        cause,
      });
    }
    tree.onChange.add(this.#noteChange);
    // This saves earlier writes, or the initial state if the file is new.
    this.#noteChange();
  }

  /** If it rejects, the changes stay pending for another call, or for process exit. */
  async close(): Promise<void> {
    this.#isClosing = true;
    clearTimeout(this.#timer);
    do await this.#save();
    while (this.#savedChanges < this.#changes);
    this.tree.onChange.delete(this.#noteChange);
    this.#release();
  }

  saveAtExit(): void {
    try {
      if (this.#savedChanges < this.#changes) replaceFileAtExit(this.#file, this.#text());
    } catch (cause) {
      this.tree.report(this.#failure(cause, "Its latest changes are lost."));
    }
    this.#release();
  }

  #release(): void {
    this.#unlock?.();
    this.#unlock = undefined;
    if (filesInUse.get(this.#file) === this) filesInUse.delete(this.#file);
    if (filesInUse.size === 0) process.off("exit", saveAllAtExit);
  }

  async #load(): Promise<void> {
    const { tree } = this;
    const bytes = await readFile(this.#file).catch((error: NodeJS.ErrnoException) => {
      if (error.code !== "ENOENT") throw error;
      return undefined;
    });
    const saved = bytes && parseFile(bytes);
    await checkReplaceable(this.#file, bytes);
    if (!saved) return;
    await tree.transact(() => {
      // What the back end holds is newer than any file.
      if (tree.replica?.hasOtherWriters) return;
      const present = tree.root.data;
      const wanted = copyData(saved, [], { label: tree.label });
      this.#keepTransient(present, wanted, []);
      for (const operation of [...differences(present, { ...present, ...wanted })]) tree.write(operation);
    });
  }

  #keepTransient(present: Container, saved: Container, path: KeyPath): void {
    for (const [key, member] of Object.entries(present)) {
      const counterpart = memberOf(saved, key);
      if (this.snapshots.isTransient(key, path)) put(saved, key, member);
      else if (isRecord(member) && isRecord(counterpart))
        this.#keepTransient(member, counterpart, [...path, key]);
    }
  }

  readonly #noteChange = (): void => {
    this.#changes++;
    this.#saveIn(this.seconds);
  };

  #saveIn(seconds: number): void {
    if (this.#timer || this.#isClosing) return;
    this.#timer = setTimeout(() => void this.#saveInBackground(), seconds * 1000).unref();
  }

  async #saveInBackground(): Promise<void> {
    try {
      await this.#save();
      this.#isFailing = false;
    } catch (error) {
      if (!this.#isFailing) this.tree.report(error);
      this.#isFailing = true;
    }
    this.#timer = undefined;
    if (this.#savedChanges === this.#changes) return;
    this.#saveIn(this.#isFailing ? Math.max(this.seconds, MIN_RETRY_SECONDS) : this.seconds);
  }

  #save(): Promise<void> {
    const saved = this.#saving.then(async () => {
      const changes = this.#changes;
      if (this.#savedChanges === changes) return;
      try {
        await replaceFile(this.#file, this.#text());
      } catch (cause) {
        throw this.#failure(cause, "The file is as it was, and the write will be tried again.");
      }
      this.#savedChanges = changes;
    });
    this.#saving = saved.catch(() => {});
    return saved;
  }

  #text(): string {
    return formatFile(this.snapshots.take(this.tree.root.data, [], false), this.tree.label);
  }

  #failure(cause: unknown, outlook: string): Error {
    const message = `${this.tree.label} cannot save ${this.#file}: ${messageOf(cause)}. ${outlook}`;
    return new Error(message, { cause });
  }
}

/** Stores hold users' data, so only the owner can read a new file. An existing file keeps its permissions. */
const modeOf = (file: string): number => (statSync(file, { throwIfNoEntry: false })?.mode ?? 0o600) & 0o777;

/** Replaces the file atomically: after a crash, it has either the old content or the new. */
export async function replaceFile(file: string, text: string | Uint8Array): Promise<void> {
  const tempFile = `${file}.${process.pid}.tmp`;
  try {
    await writeFile(tempFile, text, { mode: 0o600, flush: true });
    chmodSync(tempFile, modeOf(file));
    // The rename is synchronous, or it could overtake the final write at process exit.
    renameSync(tempFile, file);
  } catch (error) {
    await rm(tempFile, { force: true }).catch(() => {});
    throw error;
  }
  // Windows cannot open a folder, and some file systems cannot sync one.
  const folder = await open(dirname(file)).catch(() => undefined);
  await folder?.sync().catch(() => {});
  await folder?.close();
}

const NOT_WRITABLE =
  "it could never be saved, since this process may not create or replace files in its folder";
const MOUNT_POINT =
  "it could never be saved, since a mount point cannot be replaced. Mount its folder instead";

const PERMANENT_FAILURES: Readonly<Record<string, string>> = {
  EACCES: NOT_WRITABLE,
  EPERM: NOT_WRITABLE,
  EROFS: NOT_WRITABLE,
  EBUSY: MOUNT_POINT,
  EXDEV: MOUNT_POINT,
};

/** Tries a save that changes nothing. A failure that may pass, such as a full disk, is left to the real saves. */
async function checkReplaceable(file: string, content: Uint8Array | undefined): Promise<void> {
  const tempFile = `${file}.${process.pid}.tmp`;
  try {
    if (content) await replaceFile(file, content);
    else await writeFile(tempFile, "").then(() => rm(tempFile));
  } catch (cause) {
    const { code = "" } = cause as NodeJS.ErrnoException;
    if (code in PERMANENT_FAILURES) throw new Error(`${PERMANENT_FAILURES[code]} (${code})`, { cause });
  }
}

export function replaceFileAtExit(file: string, text: string): void {
  const tempFile = `${file}.${process.pid}.exit.tmp`;
  try {
    writeFileSync(tempFile, text, { mode: 0o600, flush: true });
    chmodSync(tempFile, modeOf(file));
    renameSync(tempFile, file);
  } finally {
    rmSync(tempFile, { force: true });
  }
}

/** Removes the temporary files of processes that were killed during a write. */
export async function removeTempFiles(file: string): Promise<void> {
  const name = basename(file);
  for (const other of await readdir(dirname(file))) {
    if (other.startsWith(name) && /^\.\d+(\.exit)?\.tmp$/.test(other.slice(name.length))) {
      await rm(join(dirname(file), other), { force: true });
    }
  }
}
