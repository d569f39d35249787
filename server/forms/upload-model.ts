import { randomBytes } from "node:crypto";
import {
  type Orders,
  type PickedFile,
  type Report,
  STORED,
  type UploadResult,
} from "../../shared/uploads.js";
import type { Instance } from "../component/instance.js";
import { FieldState, Rendered } from "./field.js";
import { newFileKey, sizeOfKey, type UploadDirectory, UploadRefusal } from "./upload-directory.js";
import { sanitizeFile, type UploadOptions, type UploadProblem, UploadRules } from "./upload-rules.js";
import type { UploadHost } from "./upload-service.js";

/**
 * A file in the state. It has failed if it has a problem, is uploading if it has a ticket, and is
 * otherwise stored.
 */
export interface FileRecord extends PickedFile {
  key?: string;
  ticket?: string;
  percent?: number;
  problem?: UploadProblem;
}

export interface UploadedFile {
  /** The file name, without any directory. It comes from the client. Do not trust it. */
  name: string;
  size: number;
  /** The MIME type comes from the client, and is not checked against the content. Do not trust it. */
  type: string;
  /** The temporary file. Read it, copy it or move it. */
  path: string;
}

/** A folder of the wrong files must not fill the state. */
const MAX_FAILURES = 20;

const isStored = ({ key, ticket }: FileRecord): boolean => key !== undefined && ticket === undefined;
function failed({ id, name, size, type }: FileRecord, problem: UploadProblem): FileRecord {
  return { id, name, size, type, problem };
}

/** The files of one upload field, from the pick until they are taken. */
export class UploadModel {
  readonly state: FieldState<{ files: FileRecord[] }>;
  readonly rules: UploadRules;
  readonly inputs: Rendered<{ isDisabled: boolean }> = new Rendered();
  readonly onDone: UploadOptions["onDone"];
  readonly #host: UploadHost;

  constructor(instance: Instance, field: string, options: UploadOptions) {
    this.#host = instance.tree.host as UploadHost;
    this.state = new FieldState(instance, field, "upload");
    this.rules = new UploadRules(options, this.state.label, this.#host.environment.uploads.maxBytes);
    this.onDone = options.onDone;
  }

  get #directory(): UploadDirectory {
    return this.#host.environment.uploads.directory;
  }

  get files(): readonly FileRecord[] {
    return this.state.read().files ?? [];
  }

  get orders(): Orders {
    return this.files.filter(({ key }) => key).map(({ id, ticket }) => [id, ticket ?? STORED]);
  }

  async handleReport({ isReset, picked, news }: Required<Report>): Promise<void> {
    if (isReset) this.remove(() => true);
    const storedBefore = this.files.filter(isStored).length;
    const newsById = new Map(news.map(([id, ...rest]) => [id, rest]));
    this.#setFiles(
      this.files.map((file) => {
        const [key, latest] = newsById.get(file.id) ?? [];
        return file.ticket && key === file.key && latest !== undefined
          ? this.#withProgress(file, latest)
          : file;
      }),
    );
    const hasNewFile = this.files.filter(isStored).length > storedBefore;
    // The client resends a report whose response was lost.
    const known = new Set(this.files.map(({ id }) => id));
    const fresh = picked.filter(({ id }) => known.size < known.add(id).size);
    if (fresh.length > 0) this.#pick(fresh);
    if (hasNewFile && this.files.some(isStored)) await this.onDone?.();
  }

  /** Stores one file of a form post without JavaScript. Returns whether it was accepted. */
  async receive(
    given: { name: string; type: string; maxBytes: number; isFirst: boolean },
    body: AsyncIterable<Uint8Array>,
  ): Promise<boolean> {
    if (given.isFirst) this.remove(({ problem }) => problem !== undefined);
    const file: FileRecord = {
      id: randomBytes(8).toString("hex"),
      size: 0,
      ...sanitizeFile(given.name, given.type),
    };
    const replaces = given.isFirst && this.rules.maxFiles === 1;
    let problem = this.rules.problemWith(file, replaces ? 0 : this.orders.length);
    try {
      if (!problem)
        file.key = await this.#directory.storeUpTo(Math.min(this.rules.maxBytes, given.maxBytes), body);
    } catch (error) {
      if (!(error instanceof UploadRefusal)) throw error;
      if (error.status === 507) this.#directory.onError(error);
      problem = error.status === 413 ? "size" : "failed";
    }
    if (file.key) file.size = sizeOfKey(file.key);
    this.#setFiles([...(replaces && !problem ? [] : this.files), problem ? failed(file, problem) : file]);
    return !problem;
  }

  remove(isMeant: (file: FileRecord) => boolean): void {
    this.#setFiles(this.files.filter((file) => !isMeant(file)));
  }

  async take<Result>(use: (file: UploadedFile) => Result | Promise<Result>): Promise<Result[]> {
    const files = this.files.filter(isStored);
    const locked = new Map<FileRecord, string>();
    const results: Result[] = [];
    try {
      // All files are locked first, so that leaving the page cannot discard them.
      const paths = await Promise.all(files.map(({ key }) => this.#directory.lock(key as string)));
      for (const [index, path] of paths.entries()) if (path) locked.set(files[index], path);
      this.#refuseMissing(files.filter((file) => !locked.has(file)));
      for (const [file, path] of locked) {
        results.push(await use({ name: file.name, size: file.size, type: file.type, path }));
        locked.delete(file);
        await this.#directory.removeLocked(file.key as string);
        this.remove(({ id }) => id === file.id);
      }
      return results;
    } finally {
      // After an error, the user can submit again without another upload.
      for (const { id, key } of locked.keys()) {
        if (!(await this.#directory.unlock(key as string))) this.remove((file) => file.id === id);
      }
    }
  }

  discardFiles(): Promise<void> {
    return this.#directory.discard(this.files.flatMap(({ key }) => key ?? []));
  }

  #refuseMissing(missing: readonly FileRecord[]): void {
    if (missing.length === 0) return;
    this.#setFiles(
      this.files.map((file) => (missing.some(({ id }) => id === file.id) ? failed(file, "failed") : file)),
    );
    throw new Error(
      `${this.state.label} cannot find the upload ${JSON.stringify(missing[0].name)}. It was taken before, is older ` +
        'than limits.uploadSeconds, or went to another machine. Several machines must share the app\'s "uploadDirectory".',
    );
  }

  #pick(picked: readonly PickedFile[]): void {
    const old = this.files.filter(({ problem }) => !problem);
    const replaces = this.rules.maxFiles === 1;
    let count = replaces ? 0 : old.length;
    const added = picked.map(({ id, size, name, type }) => {
      const file = { id, size, ...sanitizeFile(name, type) };
      const problem = this.rules.problemWith(file, count);
      if (problem) return failed(file, problem);
      count++;
      return this.#withTicket(file);
    });
    this.#setFiles(replaces && count > 0 ? added : [...old, ...added]);
  }

  #withTicket(file: FileRecord): FileRecord {
    const key = newFileKey(file.size);
    const ticket = this.#host.environment.tickets.forUpload(key, this.#host.request);
    return { ...file, key, percent: 0, ticket };
  }

  #withProgress(file: FileRecord, news: number | UploadResult): FileRecord {
    if (typeof news === "number") return { ...file, percent: Math.floor(news) };
    if (news === "retry") return this.#withTicket(file);
    const { ticket: _ticket, percent: _percent, ...stored } = file;
    return news === "done" ? stored : failed(file, "failed");
  }

  /** A file whose key leaves the state is removed from the disk. */
  #setFiles(files: readonly FileRecord[]): void {
    const keys = new Set(files.map(({ key }) => key));
    const leaving = this.files.flatMap(({ key }) => (key && !keys.has(key) ? key : []));
    let failures = 0;
    this.state.change((stored) => {
      stored.files = files.filter(({ problem }) => !problem || ++failures <= MAX_FAILURES);
    });
    void this.#directory.discard(leaving);
  }
}
