import { inspect } from "node:util";
import { createStore } from "rxxxt";
import { expect, test, vi } from "vitest";

function failingStore(options, fail) {
  const entries = [];
  vi.spyOn(console, "error").mockImplementation((entry) => entries.push(entry));
  const store = createStore("chat", { last: "" }, options);
  store.on("last", fail);
  return { store, entries };
}

const unknownCommand = (text) => {
  throw new Error(`Unknown command: ${text}`);
};

test("the default log escapes a user's text, so it cannot forge an entry", () => {
  const { store, entries } = failingStore({}, unknownCommand);
  store.state.last = "hi\nrxxxt: forged \u001b[2J";
  expect(entries).toEqual([
    expect.stringContaining('in the store "chat": Error: Unknown command: hi\n  rxxxt: forged \\u001b[2J'),
  ]);
});

test.each([
  ["throws", () => unknownCommand("report")],
  ["rejects", async () => unknownCommand("report")],
])("an onError that %s is logged together with the error", async (_, onError) => {
  const { store, entries } = failingStore({ onError }, async (text) => unknownCommand(text));
  store.state.last = "hi";
  await expect
    .poll(() => entries)
    .toEqual([
      expect.stringContaining("command: hi"),
      expect.stringMatching(/onError threw.*command: report/),
    ]);
});

test("a rejection with a value that cannot be inspected is logged too", async () => {
  const { store, entries } = failingStore({}, () => Promise.reject({ [inspect.custom]: unknownCommand }));
  store.state.last = "hi";
  await expect.poll(() => entries).toEqual([expect.stringContaining("a value that cannot be shown")]);
});
