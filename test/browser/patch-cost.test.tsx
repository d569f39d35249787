import { Component, localState, memo } from "rxxxt";
import { expect, test } from "vitest";
import { atRest, recordFrames, show, stateIn } from "../support/browser.js";

const makeRow = (id) => ({ id, label: `Item number ${id}`, count: 0 });

/** Each edit, and the DOM mutations that it may take. A move is a removal and an insertion. */
const EDITS = {
  change: [(rows) => rows.with(500, { ...rows[500], count: 1 }), 1],
  prepend: [(rows) => [makeRow(1001), ...rows], 1],
  remove: [(rows) => rows.toSpliced(500, 1), 1],
  swap: [(rows) => rows.with(1, rows[998]).with(998, rows[1]), 4],
};

const cells = ({ row }) => (
  <tr key={row.id}>
    <td>{row.id}</td>
    <td>{row.label}</td>
    <td>
      <button onclick={() => row.id}>{row.count}</button>
    </td>
  </tr>
);
const Row = memo(cells);

test.each([
  ["plain", (row) => cells({ row })],
  ["memo", (row) => <Row key={row.id} row={row} />],
])("an edit of 1,000 %s rows takes at most 300 bytes, and the fewest mutations", async (_, renderRow) => {
  let rows = Array.from({ length: 1000 }, (_, index) => makeRow(index + 1));
  class Table extends Component {
    rows = localState(rows);

    render() {
      return (
        <>
          {Object.entries(EDITS).map(([name, [edit]]) => (
            <button key={name} id={name} onclick={() => (this.rows = edit(this.rows))} />
          ))}
          <table>
            <tbody>{this.rows.map(renderRow)}</tbody>
          </table>
        </>
      );
    }
  }
  let frames;
  const { page } = await show(Table, { before: (tab) => (frames = recordFrames(tab)) });
  await page.evaluate(() => {
    window.records = [];
    const everything = { subtree: true, childList: true, characterData: true, attributes: true };
    new MutationObserver((seen) => records.push(...seen)).observe(
      document.querySelector("table"),
      everything,
    );
  });

  for (const [index, [name, [edit, mutations]]] of Object.entries(EDITS).entries()) {
    await page.dispatchEvent(`#${name}`, "click");
    const patches = () => frames.received.filter((frame) => JSON.parse(frame).n);
    await expect.poll(() => patches().at(-1)).toContain(`"ack":${index + 1}`);
    await atRest(page);
    rows = edit(rows);
    expect(patches(), name).toHaveLength(index + 1);
    expect(Buffer.byteLength(patches().at(-1)), name).toBeLessThanOrEqual(300);
    expect(await page.evaluate(() => records.splice(0).length), name).toBe(mutations);
    expect(await page.textContent("table")).toBe(
      rows.map(({ id, label, count }) => id + label + count).join(""),
    );
    expect(Object.values(await stateIn(page))).toEqual([rows]);
  }
});
