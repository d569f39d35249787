import { randomBytes } from "node:crypto";
import { type FileHandle, mkdir, open, readdir, rename, rm } from "node:fs/promises";
import { join } from "node:path";

export interface DirectoryLimits {
  uploadDirectoryBytes: number;
  uploadSeconds: number;
}

/** An upload was rejected for an expected reason, which has an HTTP status. */
export class UploadRefusal extends Error {
  constructor(
    readonly status: 400 | 409 | 413 | 507,
    message: string,
  ) {
    super(message);
  }
}

/** A key holds a format version, a time and a size, so a directory listing shows expired files and used space. */
const FILE_NAME = /^v1-(\d{1,12})-(\d{1,15})-[\da-f]{32}(\.part|\.taken)?$/;
/** Empty files count too, which bounds the length of a listing. */
const MIN_BYTES = 64 * 1024;
/** A file that a handler is working on gets this much longer. */
const TAKEN_SECONDS = 3600;
const MAX_SECONDS_BETWEEN_SWEEPS = 900;

export const newFileKey = (size: number): string =>
  `v1-${Math.ceil(Date.now() / 1000)}-${size}-${randomBytes(16).toString("hex")}`;

export const sizeOfKey = (key: string): number => Number(key.split("-")[2]);

const isKey = (key: string): boolean => FILE_NAME.test(key) && !key.includes(".");

const isMissing = (error: unknown): boolean => (error as NodeJS.ErrnoException).code === "ENOENT";

/** Holds the temporary files of uploads. All metadata is in the file names, so processes can share it. */
export class UploadDirectory {
  #nextSweep: NodeJS.Timeout | undefined;

  constructor(
    readonly path: string,
    readonly limits: DirectoryLimits,
    readonly onError: (error: unknown) => void,
    /** The directories of the app's other secrets. During a rotation, other processes store files there. */
    readonly otherPaths: readonly string[] = [],
  ) {
    // An earlier process may have left files.
    this.#sweep().catch(onError);
  }

  /** Stores a body of exactly the key's size. */
  async store(key: string, body: AsyncIterable<Uint8Array>): Promise<void> {
    await this.#write(key, body, (size) => {
      if (size === sizeOfKey(key)) return key;
      throw new UploadRefusal(400, `The file has ${size} bytes, and its ticket is for ${sizeOfKey(key)}.`);
    });
  }

  /** Stores a body whose size is not known yet, and returns its key. */
  storeUpTo(maxBytes: number, body: AsyncIterable<Uint8Array>): Promise<string> {
    return this.#write(newFileKey(maxBytes), body, newFileKey);
  }

  /** Locks the file for one caller and returns its path, or undefined if it is missing. */
  async lock(key: string): Promise<string | undefined> {
    const path = this.#pathOf(key);
    if (this.otherPaths.length > 0) await mkdir(this.path, { recursive: true, mode: 0o700 });
    for (const directory of this.#directories) {
      try {
        await rename(join(directory, key), `${path}.taken`);
        return `${path}.taken`;
      } catch (error) {
        if (!isMissing(error)) throw error;
      }
    }
    return undefined;
  }

  /** Unlocks the file. Returns false if the caller has moved it away. */
  async unlock(key: string): Promise<boolean> {
    const path = this.#pathOf(key);
    return rename(`${path}.taken`, path).then(
      () => true,
      () => false,
    );
  }

  removeLocked(key: string): Promise<void> {
    return rm(`${this.#pathOf(key)}.taken`, { force: true });
  }

  /** Removes files, including partial ones. It ignores invalid keys, and never rejects. */
  async discard(keys: readonly string[]): Promise<void> {
    for (const key of keys.filter(isKey)) {
      // In this order, a file that is completed meanwhile is not missed.
      for (const suffix of [".part", ""])
        for (const directory of this.#directories)
          await rm(join(directory, key + suffix), { force: true }).catch(this.onError);
    }
  }

  get #directories(): string[] {
    return [this.path, ...this.otherPaths];
  }

  #pathOf(key: string): string {
    if (!isKey(key)) throw new Error(`${JSON.stringify(key)} is not the key of an upload.`);
    return join(this.path, key);
  }

  async #write(
    key: string,
    body: AsyncIterable<Uint8Array>,
    finalKeyFor: (size: number) => string,
  ): Promise<string> {
    await mkdir(this.path, { recursive: true, mode: 0o700 });
    const part = `${this.#pathOf(key)}.part`;
    const file = await open(part, "wx", 0o600).catch((error) => {
      throw error.code === "EEXIST" ? new UploadRefusal(409, "This file is arriving already.") : error;
    });
    try {
      const finalKey = finalKeyFor(await this.#fill(file, sizeOfKey(key), body).finally(() => file.close()));
      await rename(part, this.#pathOf(finalKey));
      return finalKey;
    } catch (error) {
      await rm(part, { force: true });
      throw isMissing(error) ? new UploadRefusal(409, "The upload was cancelled.") : error;
    }
  }

  async #fill(file: FileHandle, maxBytes: number, body: AsyncIterable<Uint8Array>): Promise<number> {
    // The sweep counts this file too, so two concurrent uploads cannot both take the last free space.
    const { uploadDirectoryBytes } = this.limits;
    if ((await this.#sweep()) > uploadDirectoryBytes)
      throw new UploadRefusal(
        507,
        `Waiting uploads would pass limits.uploadDirectoryBytes (${uploadDirectoryBytes}).`,
      );
    let size = 0;
    for await (const chunk of body) {
      size += chunk.length;
      if (size > maxBytes)
        throw new UploadRefusal(413, `The file has more than the ${maxBytes} bytes allowed.`);
      await file.writeFile(chunk);
    }
    return size;
  }

  /** Removes expired files, and returns the size of the rest. It reschedules itself while files remain. */
  async #sweep(): Promise<number> {
    let bytes = 0;
    for (const directory of this.#directories) bytes += await this.#sweepDirectory(directory);
    const pause = Math.min(this.limits.uploadSeconds / 4, MAX_SECONDS_BETWEEN_SWEEPS);
    if (bytes > 0) this.#nextSweep ??= setTimeout(() => this.#sweepAgain(), pause * 1000).unref();
    return bytes;
  }

  async #sweepDirectory(directory: string): Promise<number> {
    const names = await readdir(directory).catch((error) => (isMissing(error) ? [] : Promise.reject(error)));
    const { uploadSeconds } = this.limits;
    let bytes = 0;
    for (const name of names) {
      const [, time, size, suffix] = FILE_NAME.exec(name) ?? [];
      if (!time) continue;
      const life = uploadSeconds + (suffix === ".taken" ? TAKEN_SECONDS : 0);
      if (Date.now() / 1000 - Number(time) > life) await rm(join(directory, name), { force: true });
      else bytes += Math.max(Number(size), MIN_BYTES);
    }
    return bytes;
  }

  #sweepAgain(): void {
    this.#nextSweep = undefined;
    this.#sweep().catch(this.onError);
  }
}
