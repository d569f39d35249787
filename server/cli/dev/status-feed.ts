import { randomUUID } from "node:crypto";
import { devScript } from "#tooling";
import {
  DEV_SCRIPT_PATH,
  DEV_STATUS_PATH,
  type DevLoad,
  type DevProblem,
  type DevStatus,
  type Shell,
} from "../../../shared/dev.js";
import { escapeHtml } from "../../view/escape.js";

const MAX_ERRORS = 20;

/** Serves the development script, and streams the build status and errors to each page. */
export class StatusFeed {
  readonly #process = randomUUID();
  readonly #streams = new Set<ReadableStreamDefaultController<Uint8Array>>();
  #problem: DevProblem | undefined;
  #errors: DevStatus["errors"] = [];
  #isEnded = false;

  constructor(readonly shell: () => Shell | undefined) {}

  setProblem(problem: DevProblem | undefined): void {
    this.#problem = problem;
    this.#tell(this.#streams);
  }

  /** An error without a URL goes to every page. */
  addError(problem: DevProblem, url: string | undefined): void {
    this.#errors = [...this.#errors, { ...problem, url, number: this.#lastError + 1 }].slice(-MAX_ERRORS);
    this.#tell(this.#streams);
  }

  scriptTag(basePath: string, nonce: string | undefined, isErrorPage: boolean): string {
    const lastError = isErrorPage ? 0 : this.#lastError;
    const load: DevLoad = { basePath, process: this.#process, shell: this.shell(), lastError, isErrorPage };
    const allowed = nonce ? ` nonce="${escapeHtml(nonce)}"` : "";
    return `<script src="${basePath}${DEV_SCRIPT_PATH}" data-load="${escapeHtml(JSON.stringify(load))}"${allowed}></script>`;
  }

  answer(path: string): Response | undefined {
    const headers = (type: string): ResponseInit => ({
      headers: { "content-type": type, "cache-control": "no-store" },
    });
    if (path === DEV_SCRIPT_PATH) return new Response(devScript, headers("text/javascript; charset=utf-8"));
    if (path !== DEV_STATUS_PATH) return undefined;
    if (this.#isEnded) return new Response(null, { status: 503 });
    let own: ReadableStreamDefaultController<Uint8Array>;
    const body = new ReadableStream<Uint8Array>({
      start: (controller) => {
        own = controller;
        this.#streams.add(own);
        this.#tell([own]);
      },
      cancel: () => void this.#streams.delete(own),
    });
    return new Response(body, headers("text/event-stream"));
  }

  /** Ends the streams, since an open one would delay graceful shutdown. */
  end(): void {
    this.#isEnded = true;
    for (const stream of this.#streams) stream.close();
    this.#streams.clear();
  }

  get #lastError(): number {
    return this.#errors.at(-1)?.number ?? 0;
  }

  #tell(streams: Iterable<ReadableStreamDefaultController<Uint8Array>>): void {
    const status: DevStatus = {
      process: this.#process,
      shell: this.shell(),
      problem: this.#problem,
      errors: this.#errors,
    };
    for (const stream of streams) stream.enqueue(Buffer.from(`data: ${JSON.stringify(status)}\n\n`));
  }
}
