import { execFileSync, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { z } from "zod";
import { lockFile } from "../../server/store/file-lock.js";
import { recordWarnings } from "../support/live-page.js";
import { startRedis } from "../support/redis.js";
import { makeStore, record, settle } from "../support/stores.js";
import { temporaryFolder } from "../support/temporary-folder.js";

const WRITER = "test/fixtures/store-writer.js";
const FIXTURE = fs.readFileSync("test/fixtures/store-file-1.json", "utf8");
const FIXTURE_STATE = {
  title: "Café ☕ 😀",
  messages: [{ text: "one\r\ntwo", at: new Date(1700000000000) }],
  tags: new Set(["a"]),
  price: 1234.5,
};

function newFile(content) {
  const folder = temporaryFolder();
  const file = join(folder, "store.json");
  if (content !== undefined) fs.writeFileSync(file, content);
  return file;
}

const stateIn = (file) => JSON.parse(fs.readFileSync(file, "utf8")).state;

function start(command, args) {
  const child = spawn(command, args);
  const exited = once(child, "exit");
  const kill = () => Promise.all([child.kill("SIGKILL"), exited]);
  onTestFinished(kill);
  return { child, kill };
}

test("a file of version 1 loads as one change, keeps what the program holds, and is written the same", async () => {
  const file = newFile(FIXTURE);
  const store = makeStore({ title: "", messages: [] });
  const { messages } = store.state;
  const heard = record(store, "title");
  await store.autopersist(file);
  expect([store.state, messages.length, heard]).toEqual([FIXTURE_STATE, 1, [FIXTURE_STATE.title]]);
  fs.rmSync(file);
  await store.close();
  expect(fs.readFileSync(file, "utf8")).toBe(FIXTURE);
});

const utf16 = (text) => Buffer.from(text, "utf16le");

test.each([
  ["with a BOM", `\ufeff${FIXTURE}`],
  ["with CRLF", FIXTURE.replaceAll("\n", "\r\n")],
  ["as UTF-16LE", utf16(`\ufeff${FIXTURE}`)],
  ["as UTF-16BE", utf16(`\ufeff${FIXTURE}`).swap16()],
  ["as UTF-16LE without a BOM", utf16(FIXTURE)],
  ["as UTF-16BE without a BOM", utf16(FIXTURE).swap16()],
])("saved again %s, it loads the same, beside keys that it lacks", async (_, content) => {
  const file = newFile(content);
  const store = makeStore({ added: 1 });
  await store.autopersist(file);
  expect(store.state).toEqual({ ...FIXTURE_STATE, added: 1 });
});

test.each([
  ["", "ends too early at line 1, column 1"],
  [FIXTURE.slice(0, FIXTURE.indexOf("two")), "ends too early at line 8, column 25"],
  [FIXTURE.replace("1234.5", "1234.5,"), 'unexpected "}" at line 22, column 3'],
  [FIXTURE.replace('"a"', "a"), 'unexpected "a" at line 18, column 9'],
  [`${FIXTURE}\0`, "unexpected U+0000 at line 24, column 1"],
  [Buffer.from(FIXTURE, "latin1"), "not UTF-8 text at line 5, column 18"],
  [FIXTURE.replace('"version": 1', '"version": 2'), "its version is 2"],
  [FIXTURE.replace('"set"', '"bag"'), 'unknown tag "bag" at "tags"'],
  [FIXTURE.replace("1700000000000", '"last week"'), '"date" that is not valid at "messages.0.at"'],
  ['{ "name": "a package" }', "not a store's file"],
  [FIXTURE.replace("1234.5", '"free"'), "price: "],
])("a damaged file is named with the place, and never overwritten (%#)", async (content, message) => {
  const file = newFile(content);
  const store = makeStore({ price: 1 }, { schema: z.object({ price: z.number() }) });
  const error = await store.autopersist(file, { timeout: 0 }).catch((error) => error);
  expect(error.message).toContain(`cannot load ${file}`);
  expect(error.message).toContain(message);
  store.state.price++;
  await store.close();
  expect([store.state, fs.readFileSync(file)]).toEqual([{ price: 2 }, Buffer.from(content)]);
});

test("writes are gathered for 3 seconds from the first, and close saves the rest", async () => {
  const file = join(dirname(newFile()), "new", "folder.json");
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
  onTestFinished(() => vi.useRealTimers());
  const store = makeStore({ n: 0 });
  await store.autopersist(file);
  store.state.n = 1;
  await vi.advanceTimersByTimeAsync(2999);
  store.state.n = 2;
  expect([vi.getTimerCount(), fs.existsSync(file)]).toEqual([1, false]);
  await vi.advanceTimersByTimeAsync(1);
  vi.useRealTimers();
  await expect.poll(() => stateIn(file)).toEqual({ n: 2 });
  store.batch(() => {
    store.state.n = 3;
    store.clean("n");
  });
  await store.close();
  expect([stateIn(file), fs.statSync(file).mode & 0o777]).toEqual([{ n: 3 }, 0o600]);
});

test("keys with an underscore are not saved and keep their initial values, unless transient says otherwise", async () => {
  const warnings = recordWarnings();
  const file = newFile();
  const initial = { user: { _id: 0, name: "" }, cache: 0 };
  async function run(options, write) {
    const store = makeStore(initial);
    await store.autopersist(file, options);
    write?.(store);
    await store.close();
    return store.state;
  }
  const write = (store) => store.update({ user: { _id: 7, name: "Ada" }, cache: 1 });
  await run({}, write);
  expect(stateIn(file)).toEqual({ user: { name: "Ada" }, cache: 1 });
  expect(warnings).toEqual([expect.stringContaining('"user._id"')]);
  expect(await run()).toEqual({ user: { _id: 0, name: "Ada" }, cache: 1 });
  await run({ transient: (key) => key === "cache" }, write);
  expect(stateIn(file)).toEqual({ user: { _id: 7, name: "Ada" } });
});

test("a link and a file's permissions stay, and a second store cannot have the file", async () => {
  const file = newFile(FIXTURE);
  fs.chmodSync(file, 0o640);
  fs.symlinkSync(file, `${file}.link`);
  const store = makeStore({});
  await store.autopersist(`${file}.link`);
  await expect(makeStore({}).autopersist(file)).rejects.toThrow('the store "test" is kept in it');
  await expect(store.autopersist(file)).rejects.toThrow("kept in a file already");
  await expect(makeStore({}).autopersist(file, { timeout: "3" })).rejects.toThrow("a number of seconds");
  store.state.price = 1;
  await store.close();
  expect([stateIn(file).price, fs.statSync(file).mode & 0o777]).toEqual([1, 0o640]);
});

test("a process that ends or exits without closing the store still saves it", () => {
  const file = newFile();
  for (const mode of ["end", "exit"]) execFileSync(process.execPath, [WRITER, file, mode]);
  expect(stateIn(file).round).toBe(2);
});

test("kill -9 in the middle of a write leaves a whole file, and the next start tidies up", async () => {
  const file = newFile(FIXTURE.replace('"price"', '"round": 0, "text": "", "price"'));
  const files = () => fs.readdirSync(dirname(file));
  for (let interrupted = 0; interrupted < 3; ) {
    const { child, kill } = start(process.execPath, [WRITER, file, "loop"]);
    const draft = `store.json.${child.pid}.tmp`;
    let events = 3 + 4 * interrupted;
    for await (const { filename } of fs.promises.watch(dirname(file)))
      if (filename === draft && --events === 0) break;
    await kill();
    if (files().includes(draft)) interrupted++;
    const { round, text } = stateIn(file);
    expect(text === String(round % 10).repeat(round && 2_000_000)).toBe(true);
  }
  const store = makeStore({});
  await store.autopersist(file, { wait: 0 });
  await store.close();
  expect(files()).toEqual(["store.json"]);
});

/** Starts a process that has the file open, and sets `text` to as many characters as each line of input says. */
async function startOwner(file, wrapper = []) {
  const [command, ...args] = [...wrapper, process.execPath, WRITER, file, "grow"];
  const owner = start(command, args);
  owner.child.stdin.write("1\n");
  await expect.poll(() => stateIn(file).text).toBe("x");
  return owner;
}

test.each([
  ["a short path", "data"],
  ["a path too long for a socket", "data".repeat(40)],
])(
  "under %s, a second process is refused, or waits and gets the first one's last writes",
  async (_, folder) => {
    const file = join(temporaryFolder(), folder, "store.json");
    const { child } = await startOwner(file);
    const store = makeStore({ text: "" });
    // A process that hangs still owns its file.
    child.kill("SIGSTOP");
    await expect(store.autopersist(file, { wait: 0.1 })).rejects.toThrow("another process is using it");
    child.kill("SIGCONT");
    const neighbour = makeStore({});
    await neighbour.autopersist(`${file}.other`, { wait: 0 });
    await neighbour.close();

    const opened = store.autopersist(file, { wait: 50 });
    child.stdin.end("3\n");
    await opened;
    expect(store.state.text).toBe("xxx");
    await store.close();
    expect(fs.readdirSync(dirname(file)).sort()).toEqual(["store.json", "store.json.other"]);
  },
);

test("of several that lock a file at once, one at a time gets it", async () => {
  const file = newFile();
  const owners = [];
  await Promise.all(
    [1, 2, 3, 4, 5].map(async (owner) => {
      const unlock = await lockFile(file, 50);
      owners.push(owner);
      await expect(lockFile(file, 0)).rejects.toThrow("another process");
      expect(owners.at(-1)).toBe(owner);
      unlock();
    }),
  );
  expect(owners).toHaveLength(5);
});

/** These are the namespaces of a container. Some systems do not let a user create them. */
const CONTAINER = ["unshare", "--map-root-user", "--mount", "--net", "--pid", "--kill-child"];
const hasContainers = spawnSync(CONTAINER[0], [...CONTAINER.slice(1), "true"]).status === 0;

test.runIf(hasContainers)(
  "in containers, where each process has the id 1, only a live one holds the lock",
  async () => {
    const file = newFile();
    const { kill } = await startOwner(file, CONTAINER);
    await expect(makeStore({}).autopersist(file, { wait: 0 })).rejects.toThrow("another process is using it");
    await kill();
    expect(fs.readdirSync(dirname(file)).filter((name) => name.endsWith(".lock"))).toHaveLength(1);
    execFileSync(CONTAINER[0], [...CONTAINER.slice(1), process.execPath, WRITER, file, "end"]);
    expect([stateIn(file), fs.readdirSync(dirname(file))]).toEqual([{ round: 1, text: "x" }, ["store.json"]]);
  },
);

test.runIf(hasContainers).each([
  ["a read-only folder", 'mount --bind -o ro "$FOLDER" "$FOLDER"', FIXTURE, "in its folder (EROFS)"],
  [
    "a read-only folder without it",
    'mount --bind -o ro "$FOLDER" "$FOLDER"',
    undefined,
    "its folder (EROFS)",
  ],
  ["a mount point", 'mount --bind "$FILE" "$FILE"', FIXTURE, "Mount its folder instead (EBUSY)"],
])("a file that could never be saved is refused at the start: %s", (_, mount, content, message) => {
  const file = newFile(content);
  const script = `${mount} && exec "$0" ${WRITER} "$FILE" end`;
  const { status, stderr } = spawnSync(
    CONTAINER[0],
    [...CONTAINER.slice(1), "sh", "-c", script, process.execPath],
    {
      env: { ...process.env, FILE: file, FOLDER: dirname(file) },
      encoding: "utf8",
    },
  );
  expect([status, stderr]).toEqual([1, expect.stringContaining(message)]);
  expect(fs.readdirSync(dirname(file))).toEqual(content ? ["store.json"] : []);
});

test("an async transient is an error, and does not empty the file", async () => {
  const file = newFile(FIXTURE);
  const store = makeStore({ title: "" }, { transient: () => Promise.reject(new Error("down")) });
  await expect(store.autopersist(file)).rejects.toThrow('async function as "transient"');
  expect(fs.readFileSync(file, "utf8")).toBe(FIXTURE);
});

// A limit on the size of files makes the kernel refuse a write halfway, as a full disk does.
test.runIf(process.platform === "linux")(
  "a write that finds no room is reported, and tried again",
  async () => {
    const file = newFile();
    const { child } = start("prlimit", ["--fsize=10000:unlimited", process.execPath, WRITER, file, "grow"]);
    let output = "";
    child.stdout.on("data", (chunk) => (output += chunk));
    child.stdin.write("10\n");
    await expect.poll(() => stateIn(file).text.length).toBe(10);
    child.stdin.write("50000\n");
    await expect.poll(() => output).toMatch(/cannot save .*store\.json: EFBIG.*tried again/);
    expect(stateIn(file).text.length).toBe(10);
    execFileSync("prlimit", ["--pid", String(child.pid), "--fsize=unlimited"]);
    await expect.poll(() => stateIn(file).text.length).toBe(50000);
  },
);

test("when the file cannot be written, close rejects, and can be called again", async () => {
  const file = newFile(FIXTURE);
  const store = makeStore({});
  await store.autopersist(file, { timeout: 3600 });
  store.state.price = 1;
  fs.mkdirSync(`${file}.${process.pid}.tmp`);
  await expect(store.close()).rejects.toThrow(`cannot save ${fs.realpathSync(file)}`);
  expect(fs.readFileSync(file, "utf8")).toBe(FIXTURE);
  fs.rmdirSync(`${file}.${process.pid}.tmp`);
  await store.close();
  expect(stateIn(file).price).toBe(1);
});

test("on Redis, files fill a new store once, and then take the other nodes' writes", async () => {
  const { url } = await startRedis();
  const files = [newFile(FIXTURE), newFile(FIXTURE)];
  const stores = files.map(() => makeStore({ messages: [] }, { url }));
  await Promise.all(stores.map((store, index) => store.autopersist(files[index])));
  stores[0].state.price = 1;
  await settle(...stores);
  expect(stores[1].state).toEqual({ ...FIXTURE_STATE, price: 1 });
  await stores[1].close();
  expect(stateIn(files[1]).price).toBe(1);
});
