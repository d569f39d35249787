import { HANDLER_PREFIX } from "../../shared/markup.js";
import type { PageEvent, Patch } from "../../shared/protocol.js";

export interface LogEntry {
  /** The event's id. It is absent for a patch that the server pushed. */
  id?: number;
  label: string;
  at: Date;
  /** The round-trip time. */
  milliseconds?: number;
  /** The size of all patches up to the answer. */
  bytes: number;
  patches: number;
  error?: string;
}

const MAX_ENTRIES = 200;

/** A page's latest events, each with the patches that answered it. */
export class EventLog {
  readonly entries: LogEntry[] = [];
  /** Maps each unanswered event to the time it was sent, in order. */
  readonly #unanswered = new Map<LogEntry, number>();
  #ack = 0;

  addEvent(event: PageEvent): void {
    // It is sent again after a reconnect.
    if (this.entries.some(({ id }) => id === event.id)) return;
    const label = "navigate" in event ? `navigate to ${event.navigate}` : describeHandler(event.to);
    this.#unanswered.set(this.#add(label, event.id), performance.now());
  }

  addPatch({ ack, busy = [], errors = [], html, ops, emits }: Patch, bytes: number): void {
    const waiting = [...this.#unanswered.keys()];
    // Handlers start in order, so a patch is that of the oldest event that has not been acknowledged.
    const cause = waiting.find(({ id = 0 }) => id > this.#ack) ?? waiting[0];
    this.#ack = ack ?? this.#ack;
    if (!cause && !ops && !emits && html === undefined) return;
    const entry = cause ?? this.#unasked(html === undefined ? "from the server" : "the whole content");
    entry.bytes += bytes;
    entry.patches++;
    for (const [sent, sentAt] of this.#unanswered) {
      const { id = 0 } = sent;
      sent.error = errors.find(({ event }) => event === id)?.message ?? sent.error;
      const isRefused = sent.error !== undefined && ack === undefined;
      if (!isRefused && (ack === undefined || id > ack || busy.includes(id))) continue;
      sent.milliseconds = performance.now() - sentAt;
      this.#unanswered.delete(sent);
    }
  }

  /** Consecutive server pushes share one entry, or a clock would push the events out of the log. */
  #unasked(label: string): LogEntry {
    const last = this.entries.at(-1);
    return last?.label === label ? last : this.#add(label);
  }

  #add(label: string, id?: number): LogEntry {
    const entry: LogEntry = { id, label, at: new Date(), bytes: 0, patches: 0 };
    if (this.entries.push(entry) > MAX_ENTRIES) this.#unanswered.delete(this.entries.shift() as LogEntry);
    return entry;
  }
}

/** Returns a label such as `click on button#save "Save"`. */
function describeHandler(handlerId: string): string {
  const search = `//*[@*[starts-with(name(), "${HANDLER_PREFIX}") and starts-with(., "${handlerId}")]]`;
  const found = document.evaluate(
    search,
    document,
    null,
    XPathResult.FIRST_ORDERED_NODE_TYPE,
  ).singleNodeValue;
  if (!(found instanceof Element)) return "a page listener's event";
  const attribute = [...found.attributes].find(({ value }) => value.startsWith(handlerId)) as Attr;
  const id = found.getAttribute("id");
  const text = found.getAttribute("name") ?? found.textContent?.trim().slice(0, 30);
  return `${attribute.name.slice(HANDLER_PREFIX.length)} on ${found.localName}${id ? `#${id}` : ""}${text ? ` "${text}"` : ""}`;
}
