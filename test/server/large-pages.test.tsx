import { Component, localState } from "rxxxt";
import { expect, test } from "vitest";
import { live } from "../support/live-page.js";

const makeRows = () => Array.from({ length: 200 }, (_, id) => ({ id, note: "a row of a large value" }));

test("a large value's token has what was replaced and what was changed in place", async () => {
  const EDITS = {
    both(table) {
      table.rows[150].note = "in place";
      table.rows = table.rows.with(0, { id: 0, note: "replaced" });
    },
    same(table) {
      table.rows[100].note = "assigned again";
      const { rows } = table;
      table.rows = rows;
    },
    // Together they fit the limit.
    grow: (table) => (table.rows[199].note = "x".repeat(6000)),
    trade(table) {
      table.rows[199].note = "";
      table.rows = table.rows.with(1, { id: 1, note: "y".repeat(6000) });
    },
  };
  class Table extends Component {
    rows = localState(makeRows());
    render = () =>
      Object.entries(EDITS).map(([name, edit]) => <button key={name} id={name} onclick={() => edit(this)} />);
  }
  const { page } = await live(Table, { limits: { stateBytes: 16_000 } });
  const model = { rows: makeRows() };
  for (const [name, edit] of Object.entries(EDITS)) {
    await page.click(name);
    edit(model);
    expect(Object.values(page.state), name).toEqual([model.rows]);
  }
});

test("a patch of any length and script arrives whole", async () => {
  const Echo = (_, context) => <input id="echo" oninput={({ value }) => context.emit("echo", value)} />;
  const { page } = await live(Echo);
  const around = (length) => Array.from({ length: 70 }, (_, less) => "x".repeat(length - less));
  for (const value of [...around(127), ...around(65_536), "é", "🎉"])
    expect((await page.fire(page.event("echo", "input", { value }))).emits).toEqual([["echo", value]]);
  const lengths = page.texts.map((text) => text.length);
  expect(lengths).toEqual(expect.arrayContaining([125, 126, 65_535, 65_536]));
});

test("each admission of a socket's page gets a request of Node's with the present URL and cookies", async () => {
  const seen = [];
  const Page = (_, context) => <button id="set" onclick={() => context.setCookie("a", "1")} />;
  const { page } = await live(Page, {
    setUp: (app) =>
      app.http.use(({ env: { incoming } }, next) => {
        seen.push([incoming.url, incoming.headers.cookie, incoming.mark, incoming.socket.remoteAddress]);
        incoming.mark = "left behind";
        return next();
      }),
  });
  await page.click("set");
  await page.navigate("/next?page=2");
  expect(seen.slice(2)).toEqual([
    ["/", "a=1", undefined, "127.0.0.1"],
    ["/next?page=2", "a=1", undefined, "127.0.0.1"],
  ]);
});
