import { keyOfTicket, type UploadResult } from "../../../shared/uploads.js";
import { discard, sendFile } from "./requests.js";

const MAX_ATTEMPTS = 5;
const RETRY_MILLISECONDS = 400;
/**
 * These mean a broken connection, the browser's own retry (409), an expired ticket, or a busy or restarting
 * server.
 */
const RETRYABLE_STATUSES = [0, 408, 409, 410, 429, 502, 503, 504];

/** One file, from its pick until the server's state says that it is stored, or no longer lists it. */
export class Transfer {
  /** Tracks whether the server has been told of the file, and has answered. */
  stage: "picked" | "reported" | "answered" = "picked";
  /** The storage key of the current attempt. */
  key: string | undefined;
  news: number | UploadResult = 0;
  reportedPercent = 0;
  #attempts = 0;
  #abort: (() => void) | undefined;

  constructor(
    /** This is absent if the server waits for a file that this page does not have. */
    readonly file: File | undefined,
    readonly onProgress: () => void,
  ) {}

  /** Starts an attempt, unless the ticket is that of the current one. */
  follow(ticket: string): void {
    const { file } = this;
    if (keyOfTicket(ticket) === this.key) return;
    this.cancel();
    this.key = keyOfTicket(ticket);
    this.news = file ? 0 : "failed";
    this.reportedPercent = 0;
    if (file)
      this.#abort = sendFile(
        file,
        ticket,
        (percent) => this.#tell(percent),
        (status) => this.#end(status),
      );
  }

  cancel(): void {
    this.#abort?.();
    // It may have arrived just after the server removed what there was of it.
    if (this.key) discard([this.key]);
  }

  #end(status: number): void {
    if (status === 204) this.#tell("done");
    else if (!RETRYABLE_STATUSES.includes(status) || ++this.#attempts >= MAX_ATTEMPTS) this.#tell("failed");
    else {
      const timer = setTimeout(() => this.#tell("retry"), RETRY_MILLISECONDS * (this.#attempts - 1));
      this.#abort = () => clearTimeout(timer);
    }
  }

  #tell(news: number | UploadResult): void {
    this.news = news;
    this.onProgress();
  }
}
