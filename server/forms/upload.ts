import { UPLOAD_ATTRIBUTE } from "../../shared/markup.js";
import { DROP_ATTRIBUTE, type PickedFile, REPORT_EVENT, type Report } from "../../shared/uploads.js";
import { FieldDeclaration } from "../component/component.js";
import type { EventHandler } from "../component/event-handler.js";
import { describe } from "../util/errors.js";
import { checkOptions } from "../util/options.js";
import type { VNode } from "../view/nodes.js";
import {
  CONTROL_RULES,
  type ControlOptions,
  type ErrorProps,
  errorProps,
  fieldHandler,
  type MessageAttributes,
  messageElement,
  readOnlyField,
} from "./field.js";
import { addToPage } from "./page-uploads.js";
import { type UploadedFile, UploadModel } from "./upload-model.js";
import type { UploadOptions } from "./upload-rules.js";

export interface UploadEntry {
  id: string;
  name: string;
  size: number;
  type: string;
  /** From 0 to 1. */
  progress: number;
  status: "uploading" | "done" | "failed";
  /** The error message for the user, if the upload has failed. */
  error: string | undefined;
}

interface InputProps extends ErrorProps {
  type: "file";
  name: string;
  accept: string | undefined;
  multiple: boolean;
  disabled: boolean;
}

/** The field that `upload()` makes. Files start to upload when they are picked, and wait there for `take`. */
export class Upload {
  readonly #model: UploadModel;
  readonly #onReport: EventHandler;

  /** @internal */
  constructor(model: UploadModel) {
    this.#model = model;
    this.#onReport = fieldHandler(model.state.label, ({ detail }) => model.handleReport(readReport(detail)));
  }

  /** Every file that was picked and has not been cancelled or taken. Failed ones stay until the next pick. */
  get entries(): UploadEntry[] {
    const { files, rules } = this.#model;
    return files.map(({ id, name, size, type, ticket, percent = 0, problem }) => ({
      id,
      name,
      size,
      type,
      progress: ticket || problem ? percent / 100 : 1,
      status: problem ? "failed" : ticket ? "uploading" : "done",
      error: problem && rules.message(problem, name),
    }));
  }

  /** The errors of all failed entries, as one text. */
  get error(): string | undefined {
    return this.entries.flatMap(({ error }) => error ?? []).join(" ") || undefined;
  }

  /** Returns the props for the `<input>`. `describedBy` is the id of a hint. */
  input(options: ControlOptions = {}): InputProps {
    const { inputs, state, rules, orders } = this.#model;
    checkOptions(`${state.label}.input()`, options, CONTROL_RULES);
    const { disabled = false, describedBy } = options;
    inputs.add({ isDisabled: disabled }, `${state.label}.input`);
    return {
      type: "file",
      name: state.id,
      accept: rules.patterns.join(",") || undefined,
      multiple: rules.maxFiles > 1,
      disabled,
      ...errorProps(`${state.id}-error`, this.error, describedBy),
      ...{ [UPLOAD_ATTRIBUTE]: JSON.stringify(orders), [`on:${REPORT_EVENT}`]: this.#onReport },
    };
  }

  /** Returns the props for an element that accepts dropped files. The input must be rendered too. */
  dropZone(): Record<`data-${string}`, string> {
    return { [DROP_ATTRIBUTE]: this.#model.state.id };
  }

  /** The element that shows `error`, and that the input's `aria-describedby` names. */
  message(attributes?: MessageAttributes): VNode {
    return messageElement(`${this.#model.state.id}-error`, this.error, attributes);
  }

  /** Stops an upload, or removes a file that has arrived. */
  cancel(id: string): void {
    this.#model.remove((file) => file.id === id);
  }

  /** Cancels all uploads, and removes all files. */
  clear(): void {
    this.#model.remove(() => true);
  }

  /** Calls `use` with each file that has arrived, in turn, and then removes it. Returns what `use` returned. */
  take<Result>(use: (file: UploadedFile) => Result | Promise<Result>): Promise<Result[]> {
    if (typeof use !== "function")
      throw new TypeError(
        `${this.#model.state.label}.take() got ${describe(use)}. Pass a function of the file.`,
      );
    return this.#model.take(use);
  }
}

/**
 * Declares a file field. Files stream to temporary files over HTTP, without blocking the page's events.
 *
 * @example
 * ```tsx
 * import { Component, upload } from "rxxxt";
 *
 * export class Avatar extends Component {
 *   photo = upload({ accept: "image/*" });
 *
 *   render() {
 *     return (
 *       <form onsubmit={() => this.photo.take((file) => console.log(file.path))}>
 *         <input {...this.photo.input()} />
 *         <button type="submit">Save</button>
 *       </form>
 *     );
 *   }
 * }
 * ```
 */
export function upload(options: UploadOptions = {}): Upload {
  const declaration = new FieldDeclaration("upload", (instance, field) => {
    const model = new UploadModel(instance, field, options);
    addToPage(instance, model);
    return readOnlyField(new Upload(model), model.state.label);
  });
  return declaration as never;
}

/** Files beyond this count in one selection are ignored. */
const MAX_FILES = 10_000;

const isId = (id: unknown): boolean => typeof id === "string" && /^[\w-]{1,32}$/.test(id);

function isPickedFile(file: Partial<PickedFile> | null): file is PickedFile {
  const { id, name, type, size } = file ?? {};
  const isSize = Number.isSafeInteger(size) && (size as number) >= 0;
  return isId(id) && typeof name === "string" && typeof type === "string" && isSize;
}

function isProgress(entry: unknown): boolean {
  if (!Array.isArray(entry)) return false;
  const news = entry[2];
  return typeof news === "number" ? news >= 0 && news <= 100 : ["done", "retry", "failed"].includes(news);
}

/** Returns the well-formed parts of an event's `detail`. */
export function readReport(detail: unknown): Required<Report> {
  const { isReset, picked, news } = (detail ?? {}) as Report;
  const listOf = <Item>(list: Item[] | undefined): Item[] =>
    Array.isArray(list) ? list.slice(0, MAX_FILES) : [];
  return {
    isReset: isReset === true,
    picked: listOf(picked).filter(isPickedFile),
    news: listOf(news).filter(isProgress),
  };
}
