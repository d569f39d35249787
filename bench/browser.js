import { launchChromium } from "../scripts/programs.js";
import { quantile } from "./measure.js";
import { withServers } from "./server-process.js";

const STEPS = {
  create: "Create 1,000 rows",
  change: "Change one cell",
  tenth: "Change every tenth row",
  swap: "Swap rows 2 and 999",
  remove: "Remove a row",
  clear: "Clear",
};

/** Runs in the page. A patch is applied in one task, so the observer's first call has all of it. */
function timeClick(id) {
  return new Promise((resolve) => {
    const start = performance.now();
    const observer = new MutationObserver((records) => {
      observer.disconnect();
      const milliseconds = performance.now() - start;
      // The next click must not wait for this one's layout and paint.
      requestAnimationFrame(() => setTimeout(resolve, 0, { milliseconds, mutations: records.length }));
    });
    const everything = { subtree: true, childList: true, characterData: true, attributes: true };
    observer.observe(document.querySelector("table"), everything);
    document.getElementById(id).click();
  });
}

/** For each step, the median time from the click to the changed DOM, in Chromium. */
export const browserTimes = ({ warmUps, rounds }) =>
  withServers(["rxxxt"], async (server) => {
    const browser = await launchChromium();
    try {
      const page = await browser.newPage();
      await page.goto(`${server.url}/editor/0`);
      await page.waitForSelector('html[data-rxxxt="connected"]');
      const samples = new Map(Object.keys(STEPS).map((step) => [step, []]));
      for (let round = 0; round < warmUps + rounds; round++)
        for (const [step, results] of samples) results.push(await page.evaluate(timeClick, step));
      return [...samples].map(([step, results]) => ({
        work: STEPS[step],
        milliseconds: quantile(
          results.slice(warmUps).map(({ milliseconds }) => milliseconds),
          0.5,
        ),
        mutations: results.at(-1).mutations,
      }));
    } finally {
      await browser.close();
    }
  });
