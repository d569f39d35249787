import { setTimeout as sleep } from "node:timers/promises";
import { App, createStore, StoredStateResolver } from "rxxxt";
import { redisBackend } from "rxxxt/redis";
import { atRest } from "../support/browser.js";
import { openProxy } from "../support/proxy.js";
import { seededRandom } from "../support/random.js";
import { SECRET } from "../support/serve.js";
import { makeApp, START_PAGES } from "./app.js";
import { actAsUser } from "./user.js";

const LISTS = ["keyed", "unkeyed", "indexed", "cards"];
const ROLLS = 130;

/** Names differ in their first letters, as words do. */
const nameOf = (number) => `${String.fromCharCode(65 + (number % 26), 97 + Math.floor(number / 26))}x`;

/**
 * Runs one seed, and returns its faults and its counts. The seed fixes the set-up, the user's choices and the
 * failures. How they interleave is up to the machine.
 */
export async function simulate(seed, { context, redis, redisLink, states, cluster, takeDrops }) {
  const random = seededRandom(seed);
  const pick = (items) => items[Math.floor(random() * items.length)];
  const setUp = {
    transport: pick(["websocket", "http"]),
    latency: pick([0, 20, 100, 300, 600]),
    // A calm run has one user, one page and no failure.
    isCalm: random() < 0.2,
    usesRedis: random() < 0.25,
  };
  const { transport, latency, isCalm, usesRedis } = setUp;
  const rolls = Array.from({ length: ROLLS }, random);
  const closers = [];
  const errors = [];
  const records = [];
  const onError = (error) => usesRedis || errors.push(String(error));

  let names = 0;
  const newRow = (name = nameOf(names++)) => ({ name, likes: 0, note: name });
  const initial = Object.fromEntries(LISTS.map((list) => [list, [newRow(), newRow(), newRow(), newRow()]]));
  const store = createStore(`seed-${seed}`, initial, {
    onError,
    backend: usesRedis ? redisBackend(`redis://127.0.0.1:${redisLink.port}`) : undefined,
  });
  // With Redis, the second user is on another node.
  const other = usesRedis
    ? createStore(`seed-${seed}`, initial, { onError, backend: redisBackend(redis.url) })
    : store;
  await Promise.all([store.synced(), other.synced()]);
  closers.push(
    () => store.close(),
    () => other.close(),
  );

  let release = 0;
  async function deploy() {
    const record = (action, target, value) => void records.push({ action, target, value });
    const stateResolver = usesRedis ? new StoredStateResolver({ storage: states }) : undefined;
    const app = new App(makeApp({ store, record, release: release++ }), {
      secret: SECRET,
      transport,
      stateResolver,
      // Without it, a post that the browser repeats during a deploy may run on both releases.
      cluster,
      onError,
    });
    closers.push(() => app.close());
    return { app, port: (await app.listen(0)).port };
  }
  let current = await deploy();
  const link = await openProxy(current.port);
  const page = await context.newPage();
  closers.push(
    () => link.close(),
    () => page.close(),
  );

  const failures = {
    reverse: () => other.state[pick(LISTS)].reverse(),
    rotate() {
      const rows = other.state[pick(LISTS)];
      other.batch(() => rows.push(newRow()) && rows.shift());
    },
    prepend: () => other.state[pick(LISTS)].unshift(newRow()),
    like() {
      const row = pick(other.state[pick(LISTS)]);
      if (row) row.likes++;
    },
    cut: () => link.cut(),
    async deploy() {
      const old = current;
      current = await deploy();
      link.targetPort = current.port;
      await old.app.close();
    },
    async pauseRedis() {
      redisLink.hold("up");
      await sleep(random() * 600);
      redisLink.release("up");
    },
  };

  try {
    // A cut may break the download of a feature, which the runtime reports and tries again.
    page.on("pageerror", (error) => /imported module/.test(error) || errors.push(`In the page: ${error}`));
    await page.goto(link.url + pick(START_PAGES));
    await atRest(page);
    link.delay = latency / 2;
    let isActing = true;
    const acting = page.evaluate(actAsUser, { rolls, navigates: !isCalm }).finally(() => (isActing = false));
    const failing = (async () => {
      for (await sleep(random() * 600); isActing && !isCalm; await sleep(random() * 600))
        await pick(Object.values(failures))();
    })();
    await Promise.all([acting, failing]);
    link.delay = 0;
    await atRest(page);
    await catchUp(page, [other, store]);
    const actions = await page.evaluate(() => window.actions);
    const shown = await finish(page, records);
    const faults = [...errors, ...judge({ actions, records, shown, data: store.toObject(), setUp })];
    const reported = actions.filter(
      (action, number) => action.isReported && !records.some((record) => record.action === number),
    );
    const drops = takeDrops(new URL(link.url).origin);
    return {
      faults: faults.map((fault) => `Seed ${seed}, ${JSON.stringify(setUp)}: ${fault}`),
      actions: actions.length,
      reported: reported.length,
      // The event would have acted on just what the user saw.
      needless: reported.filter((action) => drops.get(actions.indexOf(action)) === action.saw).length,
    };
  } catch (error) {
    return {
      faults: [`Seed ${seed}, ${JSON.stringify(setUp)}: ${error}`],
      actions: 0,
      reported: 0,
      needless: 0,
    };
  } finally {
    for (const close of closers.reverse()) await close();
  }
}

async function click(page, selector) {
  await page.evaluate((one) => document.querySelector(one)?.click(), selector);
  await atRest(page);
}

/**
 * A page looks idle while an event of a removed element is still unanswered. Answers come in order, so that of a
 * click in the layout shows that all earlier events have run or been reported.
 */
async function catchUp(page, stores) {
  for (const store of [...stores, ...stores]) await store.synced();
  await page.evaluate(() => delete document.documentElement.dataset.action);
  await click(page, "#count");
}

/** Saves the page's form if it has one, and returns what the page shows. */
async function finish(page, records) {
  const before = records.length;
  await click(page, "[data-saw=submit]");
  const shown = await page.evaluate(() => ({
    rows: [...document.querySelectorAll("li:not([data-leaving])")].map((row) => row.textContent),
    steps: [document.querySelector("h1")?.dataset.step, /\d+/.exec(location.search)?.[0] ?? "0"],
    drafts: [...document.querySelectorAll("form input[data-saw]")].map(({ value }) => value),
  }));
  return { ...shown, saved: records.slice(before).map(({ value }) => value) };
}

/** The oracle. */
function* judge({ actions, records, shown, data, setUp }) {
  for (const { target, value } of records) {
    if (target.startsWith("note ") && !value.startsWith(target.slice("note ".length)))
      yield `The text "${value}" was written to the ${target}.`;
  }
  const rows = LISTS.flatMap((list) => data[list]);
  for (const [number, { saw, typed, isReported }] of actions.entries()) {
    const runs = records.filter(({ action }) => action === number);
    // The form's own handlers record nothing, so its typing is judged by what it saves.
    if (saw === "submit" || saw.startsWith("draft ")) {
      const saved = shown.saved.find((text) => text.startsWith(saw.slice("draft ".length)));
      if (typed && setUp.isCalm && saved && !saved.includes(typed) && !isReported)
        yield `"${typed}" is missing from the saved ${saw}.`;
      continue;
    }
    if (typed) {
      const row = rows.find(({ name }) => saw === `note ${name}`);
      if (row && !isReported && !rows.some(({ note }) => note.includes(typed)))
        yield `"${typed}" never reached the ${saw}, and no loss was reported.`;
      continue;
    }
    if (runs.length > 1) yield `"${saw}" ran ${runs.length} times.`;
    if (runs.length === 0 && !isReported) yield `"${saw}" neither ran nor was reported.`;
    const hasRowMoved = actions.slice(0, number).some((earlier) => /^(remove|sort|next)/.test(earlier.saw));
    const hasRemoved = actions.slice(0, number).some((earlier) => earlier.saw.startsWith("remove"));
    const mustRun =
      !hasRowMoved || /^(layout|action|empty|sort)/.test(saw) || (saw === "next" && !hasRemoved);
    if (runs.length === 0 && setUp.isCalm && mustRun) yield `"${saw}" was dropped for no reason.`;
    for (const { target } of runs) if (target !== saw) yield `The user saw "${saw}", and "${target}" ran.`;
  }
  const expected = rows
    .filter((row) => !data.cards.includes(row))
    .map(({ name, likes }) => `${name}${likes} likesRemove`);
  if (shown.rows.length > 0 && String(shown.rows) !== String(expected))
    yield `The page shows ${shown.rows}, and not ${expected}.`;
  const [step, inAddress] = shown.steps;
  if (step !== undefined && step !== inAddress)
    yield `The page shows step ${step}, and its address ${inAddress}.`;
  if (String(shown.saved) !== String(shown.drafts))
    yield `The form shows ${shown.drafts}, and saved ${shown.saved}.`;
}
