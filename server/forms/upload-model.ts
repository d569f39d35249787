import { randomBytes } from "node:crypto";
import {
  type Orders,
  type PickedFile,
  type Report,
  STORED,
  type UploadResult,
} from "../../shared/uploads.js";
import type { Instance } from "../component/instance.js";
import { FieldState } from "./field-state.js";
import { Rendered } from "./rendered.js";
import { newFileKey, sizeOfKey, type UploadDirectory, UploadRefusal } from "./upload-directory.js";
import { tidyFile, type UploadOptions, type UploadProblem, UploadRules } from "./upload-rules.js";
import type { UploadHost } from "./upload-service.js";

/** A file as the state holds it. With a problem it has failed, with a ticket it is on its way, else it is done. */
export interface FileRecord extends PickedFile {
  key?: string;
  ticket?: string;
  percent?: number;
  problem?: UploadProblem;
}

export interface UploadedFile {
  /** As the browser gave it, without any directory. */
  name: string;
  size: number;
  /** As the browser gave it. The content has not been checked against it. */
  type: string;
  /** The temporary file. Read it, copy it or move it. */
  path: string;
}

/** A folder of the wrong files must not fill the state. */
const MAX_FAILURES = 20;

const isStored = ({ key, ticket }: FileRecord): boolean => key !== undefined && ticket === undefined;
const failed = ({ id, name, size, type }: FileRecord, problem: UploadProblem): FileRecord => ({
  id,
  name,
  size,
  type,
  problem,
});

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

  async hear({ isReset, picked, news }: Required<Report>): Promise<void> {
    if (isReset) this.remove(() => true);
    const storedBefore = this.files.filter(isStored).length;
    const newsById = new Map(news.map(([id, ...rest]) => [id, rest]));
    this.#setFiles(
      this.files.map((file) => {
        const [key, latest] = newsById.get(file.id) ?? [];
        return file.ticket && key === file.key && latest !== undefined ? this.#afterNews(file, latest) : file;
      }),
    );
    const hasNewFile = this.files.filter(isStored).length > storedBefore;
    // A report whose answer was lost comes again.
    const known = new Set(this.files.map(({ id }) => id));
    const fresh = picked.filter(({ id }) => known.size < known.add(id).size);
    if (fresh.length > 0) this.#pick(fresh);
    if (hasNewFile && this.files.some(isStored)) await this.onDone?.();
  }

  /** For a post with scripts off, whose files come one by one. Returns whether this one was stored. */
  async receive(
    given: { name: string; type: string; maxBytes: number; isFirst: boolean },
    body: AsyncIterable<Uint8Array>,
  ): Promise<boolean> {
    if (given.isFirst) this.remove(({ problem }) => problem !== undefined);
    const file: FileRecord = {
      id: randomBytes(8).toString("hex"),
      size: 0,
      ...tidyFile(given.name, given.type),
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
    const claimed = new Map<FileRecord, string>();
    const results: Result[] = [];
    try {
      // All at once, before the page can leave and have them discarded.
      const paths = await Promise.all(files.map(({ key }) => this.#directory.claim(key as string)));
      for (const [index, path] of paths.entries()) if (path) claimed.set(files[index], path);
      this.#refuseMissing(files.filter((file) => !claimed.has(file)));
      for (const [file, path] of claimed) {
        results.push(await use({ name: file.name, size: file.size, type: file.type, path }));
        claimed.delete(file);
        await this.#directory.removeClaimed(file.key as string);
        this.remove(({ id }) => id === file.id);
      }
      return results;
    } finally {
      // After an error, the user can submit again without another upload.
      for (const { id, key } of claimed.keys()) {
        if (!(await this.#directory.giveBack(key as string))) this.remove((file) => file.id === id);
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
      const file = { id, size, ...tidyFile(name, type) };
      const problem = this.rules.problemWith(file, count);
      if (problem) return failed(file, problem);
      count++;
      return this.#withTicket(file);
    });
    this.#setFiles(replaces && count > 0 ? added : [...old, ...added]);
  }

  #withTicket(file: FileRecord): FileRecord {
    const key = newFileKey(file.size);
    return {
      ...file,
      key,
      percent: 0,
      ticket: this.#host.environment.tickets.forUpload(key, this.#host.request),
    };
  }

  #afterNews(file: FileRecord, news: number | UploadResult): FileRecord {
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
    this.state.change((memory) => {
      memory.files = files.filter(({ problem }) => !problem || ++failures <= MAX_FAILURES);
    });
    void this.#directory.discard(leaving);
  }
}
