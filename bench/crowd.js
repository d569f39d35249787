import { setTimeout } from "node:timers/promises";
import { quantile } from "./measure.js";
import { withServers } from "./server-process.js";

const PAGES = 10_000;
const CLICKING = 1000;
const SECONDS = 20;
const WARM_UP_SECONDS = 3;

/** Memory and latency of one process with 10,000 pages, of which 1,000 click once a second. */
export const crowd = (name, path) =>
  withServers([name], async (server) => {
    const pages = await server.openPages(path, PAGES);
    const { heap } = await server.ask("memory");
    const latencies = [];
    const start = performance.now();
    const click = async (page, index) => {
      for (let second = 0; second < WARM_UP_SECONDS + SECONDS; second++) {
        await setTimeout(Math.max(0, start + 1000 * (second + index / CLICKING) - performance.now()));
        const sent = performance.now();
        await page.raise(0);
        if (second >= WARM_UP_SECONDS) latencies.push(performance.now() - sent);
      }
    };
    await Promise.all(pages.slice(0, CLICKING).map(click));
    const { rss } = await server.ask("memory");
    return { heap, rss, median: quantile(latencies, 0.5), p99: quantile(latencies, 0.99) };
  });
