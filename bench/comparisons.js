import { broadcasting, clicking, cpuTimes, heapOfPage, loading, opening, PAGES } from "./measure.js";
import { EDITS } from "./rows.js";
import { withServers } from "./server-process.js";

const LIVEVIEW = "LiveViewJS";

/** `most` is the target: the largest ratio of rxxxt to the baseline. */
export const KEYS = {
  counterCpu: { work: "A counter's click", unit: "µs", baseline: LIVEVIEW, most: 1 },
  rowCpu: { work: "Change 1 of 1,000 rows", unit: "µs", baseline: LIVEVIEW, most: 1 / 4 },
  rowMemoCpu: { work: "The same, with memo rows", unit: "µs", baseline: LIVEVIEW, most: 1 / 10 },
  pageCpu: { work: "First HTML of that table", unit: "µs", baseline: LIVEVIEW, most: 1 },
  counterHeap: { work: "An idle counter page", unit: "B", baseline: LIVEVIEW, most: 2 },
  tableHeap: { work: "An idle table page", unit: "B", baseline: LIVEVIEW, most: 1.5 },
  broadcastCpu: { work: "One store write to 5,000 pages", unit: "µs", baseline: "bare ws", most: 3 },
  besideCpu: { work: "A click beside the boxed table", unit: "µs", baseline: "a counter's click", most: 4 },
  scaleCpu: { work: "Change 1 of 10,000 rows", unit: "µs", baseline: "1,000 rows", most: 12 },
  scaleHeap: { work: "An idle page of 10,000 rows", unit: "B", baseline: "1,000 rows", most: 12 },
  openCpu: { work: "First HTML, and its socket", unit: "µs", baseline: LIVEVIEW },
  floorCpu: { work: "A counter's click", unit: "µs", baseline: "bare ws" },
  rowBytes: { work: "The patch for 1 of 1,000 rows", unit: "B", baseline: LIVEVIEW },
};

const pair = (rxxxt, baseline) => ({ rxxxt, baseline });

/** Each comparison gets fresh processes, and returns some of the keys. `size` says how long to measure. */
export const COMPARISONS = {
  counter: (size) =>
    withServers(["rxxxt", "rxxxt", "liveview", "floor"], async (own, second, liveview, floor) => {
      const options = { clicks: 100 * size.factor };
      const times = await cpuTimes(
        {
          own: await clicking(own, "/counter", options),
          beside: await clicking(second, "/beside", options),
          liveview: await clicking(liveview, "/counter", options),
          floor: await clicking(floor, "/", options),
        },
        { ...size, warmUps: size.warmUps + 2 },
      );
      return {
        counterCpu: pair(times.own, times.liveview),
        besideCpu: pair(times.beside, times.own),
        floorCpu: pair(times.own, times.floor),
      };
    }),

  rows: (size) =>
    withServers(["rxxxt", "rxxxt", "rxxxt", "liveview"], async (own, second, third, liveview) => {
      const options = (clicks, buttons = 1000) => ({ clicks: clicks * size.factor, buttons });
      const jobs = {
        plain: await clicking(own, "/table/1000", options(8)),
        memo: await clicking(second, "/memo/1000", options(16)),
        large: await clicking(third, "/table/10000", options(1, 10_000)),
        liveview: await clicking(liveview, "/table/1000", options(2)),
      };
      const times = await cpuTimes(jobs, size);
      return {
        rowCpu: pair(times.plain, times.liveview),
        rowMemoCpu: pair(times.memo, times.liveview),
        scaleCpu: pair(times.large, times.plain),
        rowBytes: pair(jobs.plain.pages[0].replyBytes, jobs.liveview.pages[0].replyBytes),
      };
    }),

  page: (size) =>
    withServers(["rxxxt", "liveview"], async (own, liveview) => {
      const options = { loads: 15 * size.factor, mustHold: "<td>Item number 1000</td>" };
      const times = await cpuTimes(
        {
          own: await loading(own, "/table/1000", options),
          liveview: await loading(liveview, "/table/1000", options),
        },
        size,
      );
      const withSocket = await cpuTimes(
        { own: opening(own, "/table/1000", options), liveview: opening(liveview, "/table/1000", options) },
        size,
      );
      return { pageCpu: pair(times.own, times.liveview), openCpu: pair(withSocket.own, withSocket.liveview) };
    }),

  heap: (size) =>
    withServers(["rxxxt", "liveview"], async (own, liveview) => {
      const both = (path, count) =>
        Promise.all([own, liveview].map((server) => heapOfPage(server, path, count)));
      const counter = await both("/counter", 600 * size.factor);
      const table = await both("/table/1000", PAGES * size.factor);
      const large = await heapOfPage(own, "/table/10000", 2 * size.factor);
      return { counterHeap: pair(...counter), tableHeap: pair(...table), scaleHeap: pair(large, table[0]) };
    }),

  broadcast: (size) =>
    withServers(["rxxxt", "floor"], async (own, floor) => {
      const options = { pages: 5000, writes: size.factor };
      const [ownJob, floorJob] = await Promise.all([
        broadcasting(own, "/shared", options),
        broadcasting(floor, "/", options),
      ]);
      const times = await cpuTimes({ own: ownJob, floor: floorJob }, size);
      return { broadcastCpu: pair(times.own, times.floor) };
    }),
};

/** The size of the patch for each edit of a table of 1,000 rows, token included. */
export const patchBytes = () =>
  withServers(["rxxxt"], async (server) => {
    const bytes = {};
    for (const edit of ["change", "prepend", "remove", "swap"]) {
      const [page] = await server.openPages("/editor/1000", 1);
      await page.click(Object.keys(EDITS).indexOf(edit));
      bytes[edit] = page.replyBytes;
    }
    return bytes;
  });
