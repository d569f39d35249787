import { Component, localState, raw } from "rxxxt";
import { describe, expect, test } from "vitest";
import { atRest, recordFrames, show, stateIn } from "../support/browser.js";

/** Clicks the button, and returns the bytes of the patches that answer it. */
async function bytesOfClick(page, frames) {
  const before = frames.received.length;
  await page.dispatchEvent("#go", "click");
  await expect.poll(() => frames.received.slice(before).join()).toContain('"ack"');
  await atRest(page);
  const patches = frames.received.slice(before);
  expect(patches.join()).not.toContain('"html"');
  return Buffer.byteLength(patches.join(""));
}

async function showWithFrames(Page) {
  let frames;
  const { page } = await show(Page, { before: (tab) => (frames = recordFrames(tab)) });
  return { page, click: () => bytesOfClick(page, frames) };
}

test("two raw() texts that grow send only their new parts", async () => {
  const markup = (name, count) => `<p title='${name}'>${`${name} &copy; 😀<br/>`.repeat(100 + count)}</p>`;
  class Streams extends Component {
    count = localState(0);

    render() {
      return (
        <main>
          <button id="go" onclick={() => this.count++} />
          {raw(markup("a", this.count))}
          {raw(markup("b", this.count >> 1))}
        </main>
      );
    }
  }
  const { page, click } = await showWithFrames(Streams);
  await click();
  await click();
  for (let count = 3; count <= 6; count++) {
    expect(await click()).toBeLessThan(300);
    expect(await page.locator("p").allTextContents()).toEqual([
      "a © 😀".repeat(100 + count),
      "b © 😀".repeat(100 + (count >> 1)),
    ]);
  }
});

describe("1,000 rows", () => {
  const rows = Array.from({ length: 1000 }, (_, id) => ({ id, label: `Item number ${id}`, count: 0 }));
  const pageFor = (before, after) =>
    class Table extends Component {
      rows = localState(before);

      render() {
        return (
          <main>
            <button id="go" onclick={() => (this.rows = after)} />
            {this.rows.map((row) => (
              <p key={row.id} class="a-long-name another-long-name">
                <button type="button" class="btn btn-primary" onclick={() => row.count++}>
                  {row.label}
                </button>
                {row.id === 900 && raw("<1>")}
              </p>
            ))}
          </main>
        );
      }
    };
  const textsOf = (shown) => shown.map(({ id, label }) => label + (id === 900 ? "<1>" : ""));

  test("take a new order in 25 KB, token included", async () => {
    const shuffled = rows.map((_, at) => rows[(at * 617) % 1000]);
    const { page, click } = await showWithFrames(pageFor(rows, shuffled));
    expect(await click()).toBeLessThan(25_000);
    expect(await page.locator("p").allTextContents()).toEqual(textsOf(shuffled));
    expect(Object.values(await stateIn(page))).toEqual([shuffled]);
  });

  test("arrive with their constant markup once, and take events", async () => {
    const { page, click } = await showWithFrames(pageFor([], rows));
    const tokenBytes = JSON.stringify(JSON.stringify(rows)).length;
    expect((await click()) - tokenBytes).toBeLessThan(55_000);
    expect(await page.locator("p.another-long-name").allTextContents()).toEqual(textsOf(rows));
    await page.locator(".btn-primary").last().click();
    await expect.poll(async () => Object.values(await stateIn(page))[0][999].count).toBe(1);
  });
});
