import { setTimeout as sleep } from "node:timers/promises";
import { seededRandom } from "../support/random.js";
import { openBrowserClient } from "./browser-client.js";
import { startCluster } from "./cluster.js";
import { PostingClient, ProtocolClient } from "./protocol-client.js";

const TICK_MILLISECONDS = 50;
/** Each protocol client clicks about twice a second, and the browser in every tick. */
const CLICK_CHANCE = 0.1;

async function untilAll(pages, holds) {
  const deadline = Date.now() + 30_000;
  while ((await Promise.all(pages.map(holds))).includes(false)) {
    if (Date.now() > deadline) throw new Error(`Some pages never came to hold: ${holds}`);
    await sleep(20);
  }
}

/** Pages click while their links and servers fail. The seed fixes the faults; their timing is the machine's. */
export async function runChaos({ clients, seconds, seed, kills }) {
  const cluster = await startCluster(2);
  const pages = [];
  let clicker;
  try {
    const browser = await openBrowserClient(cluster);
    pages.push(browser);
    while (pages.length <= clients) {
      const Client = pages.length % 5 === 0 ? PostingClient : ProtocolClient;
      pages.push(await Client.open(cluster.nodes, pages.length % 2));
    }
    const chance = seededRandom(seed + 1);
    clicker = setInterval(() => {
      for (const page of pages) if (page === browser || chance() < CLICK_CHANCE) page.click();
    }, TICK_MILLISECONDS);
    const faults = await causeFaults(cluster, pages, { seconds, kills, random: seededRandom(seed) });
    clearInterval(clicker);
    await untilAll(pages, (page) => page.isAtRest());
    return { ...faults, ...tally(await Promise.all(pages.map((page) => page.figures())), cluster.ledger()) };
  } finally {
    clearInterval(clicker);
    await Promise.all(pages.map((page) => page.close()));
    await cluster.close();
  }
}

async function causeFaults({ nodes }, pages, { seconds, kills, random }) {
  const faults = { cuts: 0, restarts: 0, kills: 0 };
  const restart = async (signal, count) => {
    const node = nodes[Math.floor(random() * nodes.length)];
    // Without kills, a page that was cut must find its process again.
    if (!kills) await untilAll(pages, (page) => page.isConnected());
    await node.stop(signal);
    await node.start();
    faults[count]++;
  };
  const end = Date.now() + seconds * 1000;
  do {
    for (const page of pages) {
      if (random() > 0.3) continue;
      await page.cut();
      faults.cuts++;
    }
    await sleep(random() * 500);
    await restart("SIGTERM", "restarts");
    await sleep(random() * 500);
    if (kills) await restart("SIGKILL", "kills");
  } while (Date.now() < end);
  return faults;
}

/** An event has either changed the state that its page holds, or been reported to that page as lost. */
function tally(figures, ledger) {
  const sum = (of) => figures.reduce((total, page) => total + of(page), 0);
  return {
    made: sum(({ made }) => made),
    applied: sum(({ applied }) => applied),
    reportedLost: sum(({ lost }) => lost),
    runTwice: ledger.length - new Set(ledger).size,
    silentlyLost: sum(({ made, applied, lost }) => Math.max(0, made - applied - lost)),
  };
}
