import { getHtml } from "./clients/get.js";

export const PAGES = 20;

export const quantile = (values, share) =>
  values.toSorted((one, other) => one - other)[Math.floor((values.length - 1) * share)];

/**
 * The median CPU time of each job, in microseconds for one unit of its work. A job's `round` returns how many
 * units it did. The jobs take turns, so that a busy moment of the machine falls on all alike.
 */
export async function cpuTimes(jobs, { warmUps, rounds }) {
  const samples = new Map(Object.keys(jobs).map((name) => [name, []]));
  for (let index = 0; index < warmUps + rounds; index++) {
    for (const [name, { server, round }] of Object.entries(jobs)) {
      const before = await server.ask("cpu");
      const units = await round();
      if (index >= warmUps) samples.get(name).push(((await server.ask("cpu")) - before) / units);
    }
  }
  return Object.fromEntries([...samples].map(([name, times]) => [name, quantile(times, 0.5)]));
}

/** All pages click side by side, each after its last reply. The clicks are spread over the first `buttons`. */
export async function clicking(server, path, { clicks, buttons = 1 }) {
  const pages = await server.openPages(path, PAGES);
  let turn = 0;
  const work = async (page) => {
    for (let left = clicks; left > 0; left--) await page.raise((turn++ * 7919) % buttons);
  };
  return { server, pages, round: () => Promise.all(pages.map(work)).then(() => PAGES * clicks) };
}

export async function loading(server, path, { loads, mustHold }) {
  await server.openPages(path, PAGES);
  const round = async () => {
    for (let left = loads; left > 0; left--) {
      if (!(await getHtml(server.url + path, server.agent)).includes(mustHold))
        throw new Error(`${path} lacks "${mustHold}".`);
    }
    return loads;
  };
  return { server, round };
}

/** A first load, and then the socket that a browser opens for it. */
export function opening(server, path, { loads }) {
  const round = async () => {
    await server.openPages(path, loads);
    await server.closePages();
    return loads;
  };
  return { server, round };
}

export async function broadcasting(server, path, { pages: count, writes }) {
  const pages = await server.openPages(path, count);
  let value = 0;
  const round = async () => {
    for (let left = writes; left > 0; left--) {
      const expected = ++value;
      const heard = pages.map(async (page) => page.expect(await page.nextReply(), expected));
      await Promise.all([server.ask("broadcast", expected), ...heard]);
    }
    return writes;
  };
  return { server, round };
}

/** The bytes that one more page holds when idle, after a click. Earlier pages have loaded and compiled the code. */
export async function heapOfPage(server, path, count) {
  const addPages = async () => {
    await Promise.all((await server.openPages(path, count)).map((page) => page.raise(0)));
    return (await server.ask("memory")).heap;
  };
  const before = await addPages();
  return ((await addPages()) - before) / count;
}
