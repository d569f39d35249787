export interface Limits {
  /** The size of one event. Default: 2 MiB. */
  eventBytes: number;
  /** How deeply an event's data may nest. Default: 64. */
  eventDepth: number;
  /** The size of a page's state as JSON. Default: 1 MiB. */
  stateBytes: number;
  /** The rate limit for one page's events. Default: 200. */
  eventsPerSecond: number;
  /** How many events a page may send at once. Default: 1,000. */
  eventBurst: number;
  /** How many of a page's events may wait for an earlier handler. Default: 1,000. */
  waitingEvents: number;
  /** With more unread output than this, backpressure merges a page's renders. Default: 4 MiB. */
  unsentBytes: number;
  /** How many sessions may wait for a socket. Default: 1,000. */
  parkedSessions: number;
  /** The estimated size of all parked sessions. Default: 64 MiB. */
  parkedBytes: number;
  /** How long a session stays parked. Default: 30. */
  parkedSeconds: number;
  /** A token's lifetime. It is renewed while its page is open. Default: 24 hours. */
  tokenSeconds: number;
  /** How often a socket is pinged. One that misses two pings is closed. Default: 15. */
  heartbeatSeconds: number;
  /** How long the middleware's authorization holds for the events of an open socket. Default: 60. */
  admissionSeconds: number;
  /** How long a session retries a failure that may pass, before it looks for another way. Default: 10. */
  retrySeconds: number;
  /** How long a page is idle before it sleeps, which compresses its memory. Default: 60. */
  sleepSeconds: number;
  /** How long a handler may hold up its page before the log says so. Default: 10. */
  slowHandlerSeconds: number;
  /** How long `app.close()` waits for handlers and jobs. Default: 30. */
  drainSeconds: number;
  /** The size of one uploaded file. Default: 100 MiB. */
  uploadBytes: number;
  /** All uploaded files that wait to be taken, together. Default: 2 GiB. */
  uploadDirectoryBytes: number;
  /** How long an uploaded file waits to be taken. Default: 1 hour. */
  uploadSeconds: number;
}

const MIB = 2 ** 20;

const DEFAULTS: Limits = {
  eventBytes: 2 * MIB,
  eventDepth: 64,
  stateBytes: MIB,
  eventsPerSecond: 200,
  eventBurst: 1000,
  waitingEvents: 1000,
  unsentBytes: 4 * MIB,
  parkedSessions: 1000,
  parkedBytes: 64 * MIB,
  parkedSeconds: 30,
  tokenSeconds: 24 * 60 * 60,
  heartbeatSeconds: 15,
  admissionSeconds: 60,
  retrySeconds: 10,
  sleepSeconds: 60,
  slowHandlerSeconds: 10,
  drainSeconds: 30,
  uploadBytes: 100 * MIB,
  uploadDirectoryBytes: 2048 * MIB,
  uploadSeconds: 60 * 60,
};

/** Keeps every limit usable as a timer's delay in seconds, or as a size for `ws`. */
const maxFor = (name: string): number =>
  name.endsWith("Seconds") && name !== "tokenSeconds" ? 10 ** 6 : 2 ** 40;

export function toLimits(given: Partial<Limits> = {}): Limits {
  const limits = { ...DEFAULTS };
  for (const [name, value] of Object.entries(given)) {
    if (!Object.hasOwn(DEFAULTS, name)) {
      throw new TypeError(
        `There is no limit "${name}". The limits are: ${Object.keys(DEFAULTS).join(", ")}.`,
      );
    }
    if (value === undefined) continue;
    if (typeof value !== "number" || !(value >= 0) || (value === 0 && !name.startsWith("parked"))) {
      throw new RangeError(`limits.${name} is ${JSON.stringify(value)}, and must be a positive number.`);
    }
    limits[name as keyof Limits] = Math.min(value, maxFor(name));
  }
  return limits;
}

/** A message holds an event, a token in base64, and an envelope. */
export function maxMessageBytes({ eventBytes, stateBytes }: Limits): number {
  return Math.min(eventBytes + 2 * stateBytes + 65_536, 2 ** 29);
}
