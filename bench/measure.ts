import { EchoPage, getHtml, type Page, RxxxtPage } from "./pages.js";
import { Server } from "./server-process.js";

export interface Effort {
  /** The server uses this much CPU time for each job before the first round, so that its code is optimized. */
  warmUpMicroseconds: number;
  rounds: number;
  /** A round lasts until the server has used this much CPU time. */
  roundMicroseconds: number;
  isQuick: boolean;
}

/** Some work for one server. `step` does a little of it, and returns how many units that were. */
export interface Job {
  server: Server;
  step(): Promise<number>;
  isWarm?: boolean;
}

/** This many pages click side by side. */
const PAGES = 10;

export const median = (values: readonly number[]): number =>
  values.toSorted((one, other) => one - other)[(values.length - 1) >> 1];

/**
 * Returns the median CPU time of each job, in microseconds for one unit. The jobs take turns, so that a busy moment
 * of the machine falls on all alike.
 */
export async function cpuTimes(jobs: readonly Job[], effort: Effort): Promise<number[]> {
  for (const job of jobs) if (!job.isWarm) await cpuTime(job, effort.warmUpMicroseconds);
  const samples = jobs.map((): number[] => []);
  for (let round = 0; round < effort.rounds; round++)
    for (const [index, job] of jobs.entries())
      samples[index].push(await cpuTime(job, effort.roundMicroseconds));
  return samples.map(median);
}

async function cpuTime({ server, step }: Job, microseconds: number): Promise<number> {
  const start = await server.ask<number>("cpu");
  let [steps, units, used] = [0, 0, 0];
  while (used < microseconds) {
    // Asking costs CPU time too, so the questions get rarer.
    for (const end = 1 + 1.25 * steps; steps < end; steps++) units += await step();
    used = (await server.ask<number>("cpu")) - start;
  }
  return used / units;
}

/** Every page does `work` side by side with the others, each time after its last reply. */
export function onEach<Kind extends Page>(
  server: Server,
  pages: readonly Kind[],
  work: (page: Kind, turn: number) => Promise<unknown>,
  repeats = 5,
): Job {
  let turn = 0;
  const repeat = async (page: Kind): Promise<void> => {
    for (let left = repeats; left > 0; left--) await work(page, turn++);
  };
  return { server, step: () => Promise.all(pages.map(repeat)).then(() => pages.length * repeats) };
}

/** The clicks are spread over the first `buttons`. */
export async function clicking(server: Server, path: string, buttons = 1): Promise<Job> {
  const pages = await server.open(path, PAGES, () => new RxxxtPage());
  return onEach(server, pages, (page, turn) => page.raise((turn * 7919) % buttons));
}

/** V8 has optimized the way of an event only after many thousands of them. */
export async function warmed(job: Job): Promise<Job> {
  for (let events = 0; events < 20_000; ) events += await job.step();
  return { ...job, isWarm: true };
}

async function warmCounter(): Promise<Job> {
  const job = await warmed(await clicking(await Server.start("rxxxt"), "/counter"));
  job.server.makeLasting();
  return job;
}

let counter: Promise<Job> | undefined;
let subject: Promise<Job> | undefined;

/** The counter whose click is the unit of most rows. It has a process of its own, for the whole run. */
export const counterClick = (): Promise<Job> => (counter ??= warmCounter());

/** The process in which those rows run, one after another. Cheap clicks have optimized what all events share. */
export const warmServer = async (): Promise<Server> => (await (subject ??= warmCounter())).server;

export async function typing(server: Server, path: string, names: readonly string[]): Promise<Job> {
  const pages = await server.open(path, PAGES, () => new RxxxtPage({ event: "input" }));
  const values = new Map(pages.map((page) => [page, new Map(names.map((name) => [name, ""]))]));
  return onEach(server, pages, (page, turn) => {
    const name = names[(turn * 7) % names.length];
    const form = values.get(page)?.set(name, `text ${turn}`) ?? [];
    return page.fire(0, { form: [...form], params: { name } });
  });
}

export async function echoing(): Promise<Job> {
  const server = await Server.start("ws");
  return onEach(server, await server.open("/", PAGES, () => new EchoPage()), (page) => page.raise(0));
}

/** Loads the table of 1,000 rows. Short tables come first, since V8 needs thousands of requests to optimize their way. */
export async function loading(server: Server, path: string): Promise<Job> {
  const load = async (length: number): Promise<number> => {
    const html = await getHtml(server.urlOf(`${path}/${length}`), server.agent);
    if (!html.includes(`<td>Item number ${length}</td>`)) throw new Error(`${path} lacks its last row.`);
    return 1;
  };
  for (let left = 5000; left > 0; left--) await load(10);
  return { server, step: () => load(1000) };
}

export function broadcasting(server: Server, pages: readonly Page[]): Job {
  let count = 0;
  const step = async (): Promise<number> => {
    const expected = ++count;
    const heard = pages.map(async (page) => page.expect(await page.nextReply(), expected));
    await Promise.all([server.ask("write", expected), ...heard]);
    return 1;
  };
  return { server, step };
}

/** Returns the bytes that the pages receive during `work`. */
export async function bytesOf(pages: readonly Page[], work: () => Promise<unknown>): Promise<number> {
  const total = (): number => pages.reduce((sum, page) => sum + page.receivedBytes, 0);
  const before = total();
  await work();
  return total() - before;
}
