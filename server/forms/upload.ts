import { UPLOAD_ATTRIBUTE } from "../../shared/markup.js";
import { DROP_ATTRIBUTE, REPORT_EVENT } from "../../shared/uploads.js";
import { FieldDeclaration } from "../component/component.js";
import type { EventHandler } from "../component/event-handler.js";
import { describe } from "../util/errors.js";
import type { VNode } from "../view/nodes.js";
import { fieldHandler } from "./field-handler.js";
import { readOnlyField } from "./field-state.js";
import { type ErrorProps, errorProps, type MessageAttributes, messageElement } from "./message.js";
import { addToPage } from "./page-uploads.js";
import { type UploadedFile, UploadModel } from "./upload-model.js";
import { readReport } from "./upload-report.js";
import type { UploadOptions } from "./upload-rules.js";

export interface UploadEntry {
  id: string;
  name: string;
  size: number;
  type: string;
  /** From 0 to 1. */
  progress: number;
  status: "uploading" | "done" | "failed";
  /** Why it has failed, in words for the user. */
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
    this.#onReport = fieldHandler(model.state.label, ({ detail }) => model.hear(readReport(detail)));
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

  /** For the `<input>`. `describedBy` is the id of a hint. */
  input({ disabled = false, describedBy }: { disabled?: boolean; describedBy?: string } = {}): InputProps {
    const { inputs, state, rules, orders } = this.#model;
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

  /** For any element that files may be dropped on. The input must be rendered too. */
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

  /** Cancels all. */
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

/** A file field. Its files stream to temporary files over HTTP, while the page's events go on. */
export function upload(options: UploadOptions = {}): Upload {
  const declaration = new FieldDeclaration("upload", (instance, field) => {
    const model = new UploadModel(instance, field, options);
    addToPage(instance, model);
    return readOnlyField(new Upload(model), model.state.label);
  });
  return declaration as never;
}
