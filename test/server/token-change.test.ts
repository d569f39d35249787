import fc from "fast-check";
import { JWTStateResolver } from "rxxxt";
import { describe, expect, test } from "vitest";
import { Token } from "../../client/token.js";
import { tokenChange } from "../../server/token/delta.js";
import { SECRET } from "../support/serve.js";

const resolver = new JWTStateResolver({ secret: SECRET });
const tokenOf = (rows) =>
  resolver.createToken({ rows: JSON.stringify(rows) }, { audience: "/", expiresAt: 2e9 });

/** Takes the runtime's token through those changes, as bytes on a wire. Returns the size of each. */
function follow([first, ...later]) {
  const held = new Token();
  held.update(first);
  return later.map((token) => {
    const bytes = Buffer.from(JSON.stringify(tokenChange(held.value, token)));
    held.update(JSON.parse(bytes.toString()));
    expect(held.value).toBe(token);
    return bytes.length;
  });
}

test("the runtime rebuilds the very token after any run of edits, in any script", () => {
  // These emoji share halves of their surrogate pairs, so ranges begin and end inside characters.
  const unit = fc.constantFrom(
    "a",
    "b",
    '"',
    "\\",
    "ü",
    "語",
    "😀",
    "😁",
    "🈀",
    "\ufeff",
    "\ud83d",
    "0123456789".repeat(4),
  );
  const row = fc.string({ unit, maxLength: 30, size: "max" });
  const edit = fc.tuple(fc.nat(), fc.nat(4), fc.nat(), fc.array(row, { maxLength: 2 }), fc.boolean());
  const property = fc.property(
    fc.array(row, { maxLength: 40, size: "max" }),
    fc.array(edit, { minLength: 1 }),
    (start, edits) => {
      const rows = [...start];
      const tokens = [tokenOf(rows)];
      for (const [from, count, to, added, isMove] of edits) {
        const removed = rows.splice(from % (rows.length + 1), count, ...added);
        if (isMove) rows.splice(to % (rows.length + 1), 0, ...removed);
        tokens.push(tokenOf(rows));
      }
      follow(tokens);
    },
  );
  fc.assert(property, { seed: 1, numRuns: 300 });
});

describe("with 1,000 rows in state, the token's change has this many bytes, 45 of them the signature", () => {
  const rowOf = (id) => ({ id, label: `The row with the number ${id}`, done: false });
  const rows = Array.from({ length: 1000 }, (_, index) => rowOf(index + 1));

  test.each([
    ["changing a row", rows.with(500, { ...rows[500], done: true }), 77],
    ["changing a row to text that is not ASCII", rows.with(500, { ...rows[500], label: "完了 😀" }), 85],
    ["prepending a row", [rowOf(1001), ...rows], 103],
    ["appending a row", [...rows, rowOf(1001)], 99],
    ["removing a row", rows.toSpliced(500, 1), 71],
    ["swapping rows 2 and 999", rows.with(1, rows[998]).with(998, rows[1]), 115],
    ["moving the last row to the front", [rows[999], ...rows.slice(0, 999)], 91],
  ])("%s", (_, changed, bytes) => {
    expect(follow([tokenOf(rows), tokenOf(changed)])).toEqual([bytes]);
  });
});

test.each([
  ["is no JWT", "reference-2"],
  ["only looks like a JWT", `${tokenOf([]).split(".")[0]}.e_8.signature`],
  ["has another header", `other.${tokenOf([1]).split(".").slice(1).join(".")}`],
])("a token that %s travels whole", (_, token) => {
  expect(tokenChange(tokenOf([]), token)).toBe(token);
});
