/** Uploads the files of upload fields, and holds a submit until its files are stored. */

import { HANDLER_PREFIX, UPLOAD_ATTRIBUTE } from "../../shared/markup.js";
import {
  DISCARD_HEADER,
  DROP_ATTRIBUTE,
  keyOfTicket,
  type Orders,
  REPORT_EVENT,
  type Report,
  STORED,
  TICKET_HEADER,
  UPLOAD_CONTENT_TYPE,
  type UploadResult,
} from "../../shared/uploads.js";
import type { RuntimeEvents } from "../api.js";
import {
  announce,
  defineFeature,
  enqueue,
  features,
  mirrorOf,
  showFeedback,
  takeSnapshot,
  unclobbered,
} from "../core.js";

/** A browser opens six connections to a host, and events over HTTP need some of them. */
const MAX_AT_ONCE = 3;
/** This many keys fit into a keepalive request. */
const MAX_DISCARDED_KEYS = 900;

const running = new Set<XMLHttpRequest>();
const waiting = new Map<XMLHttpRequest, File>();

function startWaiting(): void {
  for (const [request, file] of waiting) {
    if (running.size >= MAX_AT_ONCE) return;
    waiting.delete(request);
    running.add(request);
    request.send(file);
  }
}

/** Returns what aborts it. `onEnd` gets the status, or 0 for a broken connection, and is not called after an abort. */
function sendFile(
  file: File,
  ticket: string,
  onProgress: (percent: number) => void,
  onEnd: (status: number) => void,
): () => void {
  // fetch() reports no progress of a request's body.
  const request = new XMLHttpRequest();
  request.open("POST", location.href);
  request.setRequestHeader("content-type", UPLOAD_CONTENT_TYPE);
  request.setRequestHeader(TICKET_HEADER, ticket);
  request.upload.onprogress = ({ loaded }) => onProgress(Math.floor((100 * loaded) / (file.size || 1)));
  request.onload = () => onEnd(request.status);
  request.onerror = () => onEnd(0);
  request.onloadend = () => {
    running.delete(request);
    startWaiting();
  };
  waiting.set(request, file);
  startWaiting();
  return () => {
    waiting.delete(request);
    request.abort();
  };
}

/** If this fails, the server removes the files by their age. */
function discard(keys: string[]): void {
  if (keys.length === 0) return;
  fetch(location.href, {
    method: "POST",
    headers: { "content-type": UPLOAD_CONTENT_TYPE, [DISCARD_HEADER]: "1" },
    body: keys.slice(-MAX_DISCARDED_KEYS).join(" "),
    keepalive: true,
  }).catch(() => {});
}

const MAX_ATTEMPTS = 5;
const RETRY_MILLISECONDS = 400;
/**
 * These mean a broken connection, the browser's own retry (409), an expired ticket, or a busy or restarting
 * server.
 */
const RETRYABLE_STATUSES = [0, 408, 409, 410, 429, 502, 503, 504];

/** One file, from its pick until the server's state says that it is stored, or no longer lists it. */
class Transfer {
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

/** The pause after a report, which is what limits the rate of progress events. */
const PAUSE_MILLISECONDS = 100;
/** Keeps a report well within the size of an event. */
const MAX_PICKED = 1000;

let losses = 0;
document.addEventListener("rxxxt:lost", (event) => {
  const { events } = (event as CustomEvent<RuntimeEvents["rxxxt:lost"]>).detail;
  if (events.some(({ type }) => type === REPORT_EVENT)) losses++;
});

const newId = (): string => crypto.getRandomValues(new BigUint64Array(1))[0].toString(36);

/**
 * The browser's side of an upload field. It repeats its reports until the input's attribute confirms them,
 * so a lost report or a rebuilt session loses nothing.
 */
class UploadField {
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
    this.#showRequired(this.isBusy);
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
    this.#showRequired(orders.size > 0 || this.isBusy);
    this.#report();
    this.onSync();
  }

  /** The input itself is always empty, so it may be `required` only while the field has no file. */
  #showRequired(hasFiles: boolean): void {
    const isRequired = !hasFiles && mirrorOf(this.input)?.attributes.has("required") === true;
    if (this.input.required !== isRequired) this.input.required = isRequired;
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
      },
      snapshot: takeSnapshot(input),
      elements: [],
      edits: [],
      // A loss is announced just after the answer.
      onAnswered: () => queueMicrotask(afterAnswer),
    });
  }
}

/** A form has this attribute while its submit waits for uploads. */
const WAITING_ATTRIBUTE = "data-waiting";

/** While a submit waits, this attribute makes the page ask before the user leaves it. */
const UNSAVED_ATTRIBUTE = "data-unsaved";

function markWaiting(form: HTMLFormElement, isWaiting: boolean): void {
  unclobbered(form).toggleAttribute(WAITING_ATTRIBUTE, isWaiting);
  if (!mirrorOf(form)?.attributes.has(UNSAVED_ATTRIBUTE))
    unclobbered(form).toggleAttribute(UNSAVED_ATTRIBUTE, isWaiting);
}

interface HeldSubmit {
  submitter: HTMLElement | null;
  fields: UploadField[];
  failures: number;
}

const held = new Map<HTMLFormElement, HeldSubmit>();

const failuresOf = (fields: UploadField[]): number => fields.reduce((sum, { failures }) => sum + failures, 0);

/** The wait is in the browser, so that the page's other events need not wait with it. */
function holdSubmit(event: SubmitEvent): void {
  const form = event.target as HTMLFormElement;
  const fields = fieldsOf(form);
  if (!fields.some(({ isBusy }) => isBusy) || features.forms?.routeOf(event) === "browser") return;
  event.preventDefault();
  event.stopImmediatePropagation();
  held.set(form, { submitter: event.submitter, fields, failures: failuresOf(fields) });
  markWaiting(form, true);
}

/** A submit that has lost its form or one of its files is dropped: it is no longer what the user sent. */
function releaseSubmits(): void {
  for (const [form, { submitter, fields, failures }] of held) {
    const isWhole = failuresOf(fields) === failures;
    if (isWhole && fields.some(({ isBusy }) => isBusy)) continue;
    held.delete(form);
    markWaiting(form, false);
    if (isWhole && unclobbered(form).isConnected)
      unclobbered(form).requestSubmit(submitter?.isConnected ? submitter : null);
    else if (announce("rxxxt:lost", { events: [{ type: "submit", element: form }] }))
      showFeedback("notice", "lost");
  }
}

/** A drop zone has this attribute while files are dragged over it. */
const DRAGGING_ATTRIBUTE = "data-dragging";

function watchDropZones(fieldNamed: (name: string) => UploadField | undefined): void {
  let marked: Element | undefined;
  let entered: EventTarget | null = null;
  const mark = (zone: Element | undefined): void => {
    if (zone === marked) return;
    unclobbered(marked)?.removeAttribute(DRAGGING_ATTRIBUTE);
    unclobbered(zone)?.setAttribute(DRAGGING_ATTRIBUTE, "");
    marked = zone;
  };

  const onDrag = (event: DragEvent): void => {
    const { type, target, dataTransfer } = event;
    entered = target;
    const zone = target instanceof Element ? unclobbered(target).closest(`[${DROP_ATTRIBUTE}]`) : null;
    const field = zone && fieldNamed(unclobbered(zone).getAttribute(DROP_ATTRIBUTE) as string);
    if (!zone || !field || !dataTransfer?.types.includes("Files")) {
      mark(undefined);
      return;
    }
    // A disabled field needs this too, or the browser would leave the page to show the file.
    event.preventDefault();
    const isOpen = !field.input.matches(":disabled");
    dataTransfer.dropEffect = isOpen ? "copy" : "none";
    mark(isOpen && type !== "drop" ? zone : undefined);
    if (isOpen && type === "drop") field.pick([...dataTransfer.files]);
  };
  for (const type of ["dragenter", "dragover", "drop"] as const) addEventListener(type, onDrag, true);
  // A drag enters the next element before it leaves the last. Older Safari gives no relatedTarget.
  const onLeave = ({ target, relatedTarget }: DragEvent): void => {
    const isInside = relatedTarget
      ? unclobbered(marked)?.contains(relatedTarget as Node)
      : target !== entered;
    if (!isInside) mark(undefined);
  };
  addEventListener("dragleave", onLeave, true);
}

/** The fields are keyed by their input's name, which outlives the element. */
const fields = new Map<string, UploadField>();
/** The keys of stored files whose input has left the page. Its component may still take them. */
const hiddenKeys: string[] = [];
/** The elements whose upload attribute the current patch has written. */
const touched: Element[] = [];

const fieldsOf = (form: unknown): UploadField[] =>
  [...fields.values()].filter(({ input }) => input.form === form);

const isUploadInput = (target: unknown): target is HTMLInputElement =>
  target instanceof HTMLInputElement &&
  target.isConnected &&
  mirrorOf(target)?.attributes.has(UPLOAD_ATTRIBUTE) === true;

/** The input is emptied, so that the same file can be picked again. The field's entries show what it holds. */
function takePicked(input: HTMLInputElement): void {
  if (!input.files?.length) return;
  fields.get(input.name)?.pick([...input.files]);
  input.value = "";
}

function afterPatch(): void {
  for (const input of touched.splice(0).filter(isUploadInput)) {
    const field = fields.get(input.name) ?? new UploadField(input, releaseSubmits);
    field.input = input;
    fields.set(input.name, field);
    takePicked(input);
  }
  for (const [name, field] of fields) {
    if (isUploadInput(field.input) && field.input.name === name) field.sync();
    else {
      fields.delete(name);
      hiddenKeys.push(...field.storedKeys.values());
      field.close();
    }
  }
}

addEventListener("change", ({ target }) => isUploadInput(target) && takePicked(target), true);

addEventListener("reset", ({ target, defaultPrevented }) => {
  if (!defaultPrevented) for (const field of fieldsOf(target)) field.reset();
});

addEventListener("pagehide", ({ persisted }) => {
  // The page may come back from the browser's cache or from its token, and a submit on its way still needs its files.
  if (persisted || features.recovery?.keepsState()) return;
  const idle = [...fields.values()].filter(
    ({ input }) => !unclobbered(input.form)?.hasAttribute("data-pending"),
  );
  discard([...hiddenKeys, ...idle.flatMap(({ storedKeys }) => [...storedKeys.values()])]);
});

addEventListener("submit", holdSubmit, true);
watchDropZones((name) => fields.get(name));

defineFeature("uploads", { onAttribute: (element) => touched.push(element), afterPatch });
