import { expect, test } from "vitest";
import { expectText, expectValue, show } from "../support/browser.js";
import { makeStore } from "../support/stores.js";

test("a page on HTTP shows what others have written at its next event, and keeps what was typed", async () => {
  const store = makeStore({ rows: ["a"] });
  const List = () => (
    <>
      <p>{store.state.rows.join()}</p>
      <input />
      <button onclick={() => store.state.rows.push("own")}>Add</button>
    </>
  );
  const { page } = await show(List, { transport: "http" });
  await page.fill("input", "typed");
  store.state.rows.push("other");
  await page.click("button");
  await expectText(page, "p").toBe("a,other,own");
  await expectValue(page, "input").toBe("typed");
  expect(store.state.rows).toEqual(["a", "other", "own"]);
});
