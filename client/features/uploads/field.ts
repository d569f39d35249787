import { HANDLER_PREFIX, UPLOAD_ATTRIBUTE } from "../../../shared/markup.js";
import { type Orders, REPORT_EVENT, type Report, STORED } from "../../../shared/uploads.js";
import { enqueue, listMarksAround } from "../../core.js";
import { Transfer } from "./transfer.js";

/** The pause after a report, which is what limits the rate of progress events. */
const PAUSE_MILLISECONDS = 100;
/** Keeps a report well within the size of an event. */
const MAX_PICKED = 1000;

let losses = 0;
document.addEventListener("rxxxt:lost", () => losses++);

const newId = (): string => crypto.getRandomValues(new BigUint64Array(1))[0].toString(36);

/**
 * The browser's side of an upload field. It repeats its reports until the input's attribute confirms them,
 * so a lost report or a rebuilt session loses nothing.
 */
export class UploadField {
  readonly storedKeys = new Map<string, string>();
  /** Counts the files that were refused, were cancelled or have failed. */
  failures = 0;
  readonly #transfers = new Map<string, Transfer>();
  #isReset = false;
  #isReporting = false;
  #isClosed = false;

  constructor(
    public input: HTMLInputElement,
    readonly onSync: () => void,
  ) {}

  get isBusy(): boolean {
    return this.#transfers.size > 0;
  }

  pick(files: File[]): void {
    for (const file of files.slice(0, MAX_PICKED))
      this.#transfers.set(newId(), new Transfer(file, () => this.#report()));
    this.#report();
  }

  reset(): void {
    for (const [id, { stage }] of this.#transfers) if (stage === "picked") this.#drop(id);
    this.#isReset = true;
    this.#report();
  }

  close(): void {
    this.#isClosed = true;
    for (const id of this.#transfers.keys()) this.#drop(id);
    this.onSync();
  }

  /** Starts and cancels transfers to match the server's latest render. */
  sync(): void {
    if (this.#isClosed) return;
    const orders = new Map(JSON.parse(this.input.getAttribute(UPLOAD_ATTRIBUTE) ?? "[]") as Orders);
    for (const id of this.storedKeys.keys()) if (!orders.has(id)) this.storedKeys.delete(id);
    for (const [id, { stage }] of this.#transfers)
      if (stage === "answered" && !orders.has(id)) this.#drop(id);
    for (const [id, order] of orders) {
      const transfer = this.#transfers.get(id) ?? new Transfer(undefined, () => {});
      transfer.stage = "answered";
      if (order === STORED) {
        if (transfer.key) this.storedKeys.set(id, transfer.key);
        this.#transfers.delete(id);
      } else {
        this.#transfers.set(id, transfer);
        transfer.follow(order);
      }
    }
    this.#report();
    this.onSync();
  }

  #drop(id: string): void {
    const transfer = this.#transfers.get(id);
    transfer?.cancel();
    this.#transfers.delete(id);
    // The field's `onDone` may take a file before any patch has shown it as stored.
    if (transfer?.news !== "done" || this.#isClosed) this.failures++;
  }

  /** One report is on its way at a time, and the next says all that has happened since. */
  #report(): void {
    if (this.#isReporting || this.#isClosed) return;
    const { input } = this;
    const detail: Required<Report> = { isReset: this.#isReset, picked: [], news: [] };
    for (const [id, transfer] of this.#transfers) {
      const { file, key, news } = transfer;
      if (transfer.stage === "picked" && file) {
        detail.picked.push({ id, name: file.name, size: file.size, type: file.type });
        transfer.stage = "reported";
      } else if (key && news !== transfer.reportedPercent) {
        detail.news.push([id, key, news]);
        if (typeof news === "number") transfer.reportedPercent = news;
      }
    }
    if (!detail.isReset && detail.picked.length + detail.news.length === 0) return;

    const lossesBefore = losses;
    const afterAnswer = (): void => {
      for (const transfer of this.#transfers.values()) {
        if (transfer.stage === "reported") transfer.stage = losses > lossesBefore ? "picked" : "answered";
      }
      this.sync();
      setTimeout(() => {
        this.#isReporting = false;
        this.#report();
      }, PAUSE_MILLISECONDS);
    };
    this.#isReset = false;
    this.#isReporting = true;
    enqueue({
      type: REPORT_EVENT,
      call: {
        to: input.getAttribute(HANDLER_PREFIX + REPORT_EVENT) as string,
        data: { detail },
        lists: listMarksAround(input),
      },
      elements: [],
      edits: [],
      // A loss is announced just after the answer.
      onAnswered: () => queueMicrotask(afterAnswer),
    });
  }
}
