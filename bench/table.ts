/** The rows of the benchmark, each with its target and its measurement. */
import { setTimeout } from "node:timers/promises";
import { creationTimes } from "./browser.js";
import { CHUNK, FIELD_NAMES } from "./data.js";
import {
  broadcasting,
  bytesOf,
  clicking,
  counterClick,
  cpuTimes,
  type Effort,
  echoing,
  type Job,
  loading,
  onEach,
  typing,
  warmed,
  warmServer,
} from "./measure.js";
import { EchoPage, RxxxtPage } from "./pages.js";
import { inBatches, Server } from "./server-process.js";
import type { Memory } from "./servers/probe.js";

/** A figure is a ratio of two times in microseconds, or a number of bytes. */
export type Figure = { time: number; baseline: number } | { bytes: number };

export interface TableRow {
  key: string;
  work: string;
  /** The baseline of a ratio. */
  against?: string;
  target: number;
  measure(effort: Effort): Promise<Figure>;
}

const KB = 1000;
const MB = 1000 * KB;
const A_CLICK = "a click";

async function ratio(job: Job, baseline: Job, effort: Effort): Promise<Figure> {
  const [time, baselineTime] = await cpuTimes([job, baseline], effort);
  return { time, baseline: baselineTime };
}

/** Compares a job with a counter's click. */
const inClicks = (makeJob: (server: Server) => Promise<Job>) => async (effort: Effort) => {
  const server = await warmServer();
  return ratio(await makeJob(server), await counterClick(), effort);
};

const clickAt = (path: string, buttons: number) => inClicks((server) => clicking(server, path, buttons));

const firstHtml = (path: string) => async (effort: Effort) => {
  // A real page's socket takes its session out of the parking at once, so few are parked at a time.
  const server = await Server.start("rxxxt", { parkedSessions: 1 });
  return ratio(await loading(server, path), await loading(await Server.start("svelte"), path), effort);
};

const storeWrite = (path: string) => async (effort: Effort) => {
  const [server, floor] = await Promise.all([Server.start("rxxxt"), Server.start("ws")]);
  return ratio(
    broadcasting(server, await server.open(path, 1000, () => new RxxxtPage())),
    broadcasting(floor, await floor.open("/", 1000, () => new EchoPage())),
    effort,
  );
};

async function onePage(server: Server, path: string): Promise<RxxxtPage> {
  return (await server.open(path, 1, () => new RxxxtPage()))[0];
}

/** Returns the bytes that a page receives for some clicks on its first button. */
const sentFor = (path: string, clicks: number) => async () => {
  const page = await onePage(await Server.start("rxxxt"), path);
  const bytes = await bytesOf([page], async () => {
    for (let left = clicks; left > 0; left--) await page.fire(0);
  });
  return { bytes };
};

async function streaming(server: Server, path: string): Promise<Job> {
  const pages = await server.open(path, 10, () => new RxxxtPage());
  const work = async (page: RxxxtPage): Promise<void> => {
    for (let left = 9; left > 0; left--) await page.fire(0);
    await page.fire(1);
  };
  const { step } = onEach(server, pages, work, 1);
  return { server, step: async () => 10 * (await step()) };
}

const streamedChunk = (path: string) => async (effort: Effort) => {
  const server = await Server.start("rxxxt");
  return ratio(
    await streaming(server, `${path}/${50 * KB}`),
    await streaming(server, `${path}/${KB}`),
    effort,
  );
};

const streamedBytes = (path: string) => sentFor(`${path}/0`, (50 * KB) / CHUNK.length);

/** Compares two clicks on the first button of a page of 10,000 rows with the same on a page of 1,000. */
const growth = (path: string) => async (effort: Effort) => {
  const server = await Server.start("rxxxt");
  const jobFor = async (length: number): Promise<Job> =>
    onEach(server, [await onePage(server, `${path}/${length}`)], (page) => page.fire(0), 2);
  return ratio(await jobFor(10_000), await jobFor(1000), effort);
};

const SLEEP_SECONDS = 0.2;

/** Opens pages of 1,000 rows in state, clicks once on each, and returns the memory when all are asleep. */
async function addSleepers(server: Server, count: number): Promise<Memory> {
  for (let left = count; left > 0; left -= 50) {
    const pages = await server.open("/state/1000", Math.min(left, 50), () => new RxxxtPage({ handlers: 1 }));
    await Promise.all(pages.map((page) => page.raise(0)));
  }
  // Pages fall asleep a few at a time, and let go of their objects only after a collection.
  for (let before = Infinity; ; ) {
    await setTimeout(5 * SLEEP_SECONDS * 1000);
    const memory = await server.ask<Memory>("memory");
    if (memory.heap > 0.99 * before) return memory;
    before = memory.heap;
  }
}

async function reconnects({ isQuick }: Effort): Promise<Figure> {
  const count = isQuick ? 100 : 1000;
  const first = await Server.start("rxxxt");
  const pages = await first.open("/state/100", count, () => new RxxxtPage({ reconnects: true }));
  await Promise.all(pages.map((page) => page.raise(0)));
  const bytes = await bytesOf(pages, async () => {
    await first.ask("close");
    await first.stop();
    await Server.start("rxxxt", {}, first.port);
    await inBatches(pages, 50, (page) => page.reconnect());
  });
  return { bytes: (bytes * 1000) / count };
}

const row = (
  key: string,
  work: string,
  target: number,
  measure: TableRow["measure"],
  against?: string,
): TableRow => ({ key, work, target, measure, against });

export const TABLE: readonly TableRow[] = [
  row(
    "click",
    "A counter's click",
    1.5,
    async (effort) => ratio(await counterClick(), await warmed(await echoing()), effort),
    "a bare `ws` echo",
  ),
  row(
    "click-view",
    "The same with the event's data and view, as a browser sends them",
    1.5,
    async (effort) => {
      const server = await Server.start("rxxxt");
      const pages = await server.open("/counter", 10, () => new RxxxtPage({ sendsView: true }));
      return ratio(
        await warmed(onEach(server, pages, (page) => page.raise(0))),
        await warmed(await echoing()),
        effort,
      );
    },
    "a bare `ws` echo",
  ),
  row("field", "Change 1 of 1,000 rows in an ordinary field", 2, clickAt("/field/1000", 1000), A_CLICK),
  row("field-large", "The same with 10,000 rows", 6, clickAt("/field/10000", 10_000), A_CLICK),
  row("state", "Change 1 of 1,000 rows in state", 6, clickAt("/state/1000", 1000), A_CLICK),
  row("realistic", "The same with realistic rows", 12, clickAt("/issues", 1000), A_CLICK),
  row(
    "components",
    "The same with a function component for each row",
    8,
    clickAt("/components/1000", 1000),
    A_CLICK,
  ),
  row("beside", "A click beside 10,000 rows in state", 8, clickAt("/beside/10000", 1), A_CLICK),
  row(
    "form",
    "A keystroke in a validated form of 30 fields",
    4,
    inClicks((server) => typing(server, "/form", FIELD_NAMES)),
    A_CLICK,
  ),
  row("html-field", "First HTML of 1,000 rows in an ordinary field", 1.5, firstHtml("/field"), "Svelte"),
  row("html-state", "First HTML of 1,000 rows in state", 2.5, firstHtml("/state"), "Svelte"),
  row("store", "One store write to 1,000 pages of 100 rows", 5, storeWrite("/board"), "bare `ws`"),
  row("store-shared", "The same with `shared`", 1.5, storeWrite("/shared-board"), "bare `ws`"),
  row("sleep", "The heap of a sleeping page of 1,000 rows in state", 12 * KB, async ({ isQuick }) => {
    // With fewer pages, the code that V8 compiles meanwhile would count as theirs.
    const count = isQuick ? 200 : 1000;
    const server = await Server.start("rxxxt", { sleepSeconds: SLEEP_SECONDS });
    const before = await addSleepers(server, count);
    return { bytes: ((await addSleepers(server, count)).heap - before.heap) / count };
  }),
  row("crowd", "The resident memory of 15,000 such pages", 400 * MB, async () => {
    const server = await Server.start("rxxxt", { sleepSeconds: SLEEP_SECONDS });
    return { bytes: (await addSleepers(server, 15_000)).resident };
  }),
  row(
    "stream-bytes",
    "Sent for a text that streams to 50 KB in 2,500 chunks through `raw()`",
    MB,
    streamedBytes("/stream"),
  ),
  row("stream-state-bytes", "The same with the text in state", MB, streamedBytes("/stream-state")),
  row("stream", "A streamed chunk at 50 KB", 2, streamedChunk("/stream"), "one at 1 KB"),
  row("stream-state", "The same with the text in state", 2, streamedChunk("/stream-state"), "one at 1 KB"),
  row("sort-bytes", "Sent for a new order of 1,000 rows in state", 25 * KB, sentFor("/shuffle/1000", 1)),
  row("reconnect", "Sent when 1,000 pages reconnect after a restart, and click", 0.5 * MB, reconnects),
  row("create-bytes", "Sent for 10,000 new rows", 1.2 * MB, sentFor("/create/0", 1)),
  row("create-state-bytes", "The same with the rows in state", 1.2 * MB, sentFor("/create-state/0", 1)),
  row("create-realistic-bytes", "Sent for 10,000 new realistic rows", 1.2 * MB, sentFor("/create-issues", 1)),
  row(
    "create-dom",
    "Creating 10,000 rows in Chromium, from click to DOM",
    3,
    async (effort) => {
      const [time, baseline] = await creationTimes(await Server.start("rxxxt"), effort);
      return { time: time * 1000, baseline: baseline * 1000 };
    },
    "hand-written DOM code",
  ),
  ...["workers", "watchers", "listeners"].map((kind) =>
    row(`growth-${kind}`, `Mounting or removing 10,000 ${kind}`, 13, growth(`/holders/${kind}`), "1,000"),
  ),
  row("growth-shuffle", "Shuffling 10,000 rows in state", 13, growth("/shuffle"), "1,000"),
];
