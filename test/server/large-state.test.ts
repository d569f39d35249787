import { createHmac } from "node:crypto";
import fc from "fast-check";
import { jwtVerify } from "jose";
import { expect, test, vi } from "vitest";
import { IncrementalEncoder } from "../../server/state/encoding.js";
import { copyValue, decodeValue, encodeValue } from "../../server/state/values.js";
import { Hs256, SignedToken } from "../../server/token/jwt.js";
import { SECRET } from "../support/serve.js";
import { changeToken } from "../support/wire.js";

const SEED = { seed: 11, numRuns: 150 };
const makeRows = (length) =>
  Array.from({ length }, (_, id) => ({ id, tags: ["a"], at: new Date(0), seen: new Map() }));

const value = fc.anything({
  withDate: true,
  withMap: true,
  withSet: true,
  withBigInt: true,
  withNullPrototype: true,
  maxDepth: 2,
});
const EDITS = [
  (rows, at, given) => (rows[at].id = given),
  (rows, at, given) => rows[at].tags.push(given),
  (rows, at, given) => rows[at].seen.set(at, given),
  (rows, at, given) => (rows[at].$ = given),
  (rows, at) => rows[at].at.setTime(at + 1),
  (rows, at) => delete rows[at].id,
  (rows, at) => rows.splice(at, 1),
  (rows) => rows.unshift(...makeRows(1)),
  (rows) => rows.reverse(),
  () => {},
];

test("after any change in place, a large value is encoded as it would be afresh", () => {
  const edits = fc.array(fc.tuple(fc.constantFrom(...EDITS), fc.nat(), value), { maxLength: 12 });
  fc.assert(
    fc.property(fc.integer({ min: 25, max: 100 }), fc.boolean(), edits, (length, isNested, steps) => {
      const rows = makeRows(length);
      const state = isNested ? { page: 1, table: { rows } } : rows;
      const encoding = new IncrementalEncoder();
      encoding.encode(state, "State");
      for (const [edit, at, given] of steps) {
        edit(rows, at % rows.length, given);
        expect(encoding.encode(state, "State")).toBe(encodeValue(state, "State"));
      }
    }),
    SEED,
  );
});

test("one changed row of 10,000 writes the JSON of its neighbours alone", () => {
  const rows = makeRows(10_000);
  const encoding = new IncrementalEncoder();
  encoding.encode(rows, "Table.rows");
  const stringify = vi.spyOn(JSON, "stringify");
  rows[5000].id = -1;
  encoding.encode(rows, "Table.rows");
  expect(stringify.mock.calls.map(([items]) => items.length)).toEqual([32]);
});

test("a text that grows writes the JSON of its end alone, also across a split surrogate pair", () => {
  const encoding = new IncrementalEncoder();
  const stringify = vi.spyOn(JSON, "stringify");
  const written = ["ab", 'ab"\n', 'ab"\n\ud83d', 'ab"\n😀', 'xb"\n😀!'].map((text) => {
    const expected = JSON.stringify(text);
    expect(encoding.encode(text, "Chat.answer")).toBe(expected);
    return stringify.mock.lastCall[0];
  });
  expect(written).toEqual([["ab"], '"\n', "\ud83d", ['ab"\n😀'], ['xb"\n😀!']]);
});

test("what cannot be stored is named from the top, also the second time", () => {
  const rows = makeRows(100);
  const encoding = new IncrementalEncoder();
  const text = encoding.encode(rows, "Table.rows");
  for (const [bad, message] of [
    [() => {}, "Table.rows holds a function at [70].id"],
    [rows, "a circular reference"],
  ]) {
    rows[70].id = bad;
    expect(() => encoding.encode(rows, "Table.rows")).toThrow(message);
    expect(() => encoding.encode(rows, "Table.rows")).toThrow(message);
    rows[70].id = 70;
    expect(encoding.encode(rows, "Table.rows")).toBe(text);
  }
});

test("a copy is what the token would give back", () => {
  fc.assert(
    fc.property(value, (given) => {
      const copy = copyValue(given);
      expect(copy).toStrictEqual(decodeValue(encodeValue(given, "")));
      if (typeof given === "object" && given !== null) expect(copy).not.toBe(given);
    }),
    SEED,
  );
});

test("the signature is Node's own HMAC, for any key and any split", () => {
  const text = fc.tuple(fc.string(), fc.nat(900)).map(([part, times]) => part.repeat(times));
  fc.assert(
    fc.property(
      fc.uint8Array({ minLength: 32, maxLength: 130, size: "max" }),
      text,
      text,
      (key, start, rest) => {
        const signer = new Hs256(key);
        const expected = createHmac("sha256", key)
          .update(start + rest)
          .digest("base64url");
        const begun = signer.begin(start);
        expect([signer.sign(start + rest), signer.sign(rest, begun), signer.sign(rest, begun)]).toEqual(
          Array(3).fill(expected),
        );
      },
    ),
    SEED,
  );
});

test("through any run of states, the changes give the page a token that jose verifies", async () => {
  const key = new TextEncoder().encode(SECRET);
  const signer = new Hs256(key);
  const text = fc
    .tuple(fc.string({ unit: "grapheme" }), fc.constantFrom(0, 0, 3000))
    .map(([part, length]) => part.padEnd(length, "é."));
  const steps = fc.array(fc.tuple(fc.constantFrom("a", "b", "ü"), fc.option(text, { nil: undefined })), {
    maxLength: 8,
  });
  await fc.assert(
    fc.asyncProperty(steps, async (writes) => {
      const info = { audience: "app", expiresAt: 2 ** 32 };
      const members = new Map();
      let token = new SignedToken(signer, [], info);
      let held = token.toString();
      const state = {};
      for (const [name, given] of writes) {
        state[name] = given;
        members.set(name, { quotedKey: JSON.stringify(name), text: JSON.stringify(given) });
        const next = new SignedToken(signer, members.values(), info, token);
        held = changeToken(held, next.changeFrom(token));
        token = next;
        expect(held).toBe(token.toString());
        expect((await jwtVerify(held, key)).payload.state).toEqual(state);
      }
    }),
    SEED,
  );
});

test("signing goes on from a checkpoint, wherever a large value changes or ends", () => {
  const key = new TextEncoder().encode(SECRET);
  const signer = new Hs256(key);
  const info = { audience: "app", expiresAt: 2 ** 32 };
  const nearChunkEnd = fc
    .tuple(fc.integer({ min: 1, max: 3 }), fc.nat(70))
    .map(([n, back]) => n * 12_288 - back);
  const edit = fc.tuple(nearChunkEnd, fc.constantFrom("", "y", "é", "😀", "😁"), fc.nat(1));
  fc.assert(
    fc.property(fc.array(edit, { maxLength: 8 }), (edits) => {
      let token;
      for (const [at, letter, keepsRest] of edits) {
        const text = `"${"x".repeat(at)}${letter}${"x".repeat(keepsRest * 20_000)}"`;
        token = new SignedToken(signer, [{ quotedKey: '"a"', text }], info, token);
        const [, signed, signature] = /(.*)\.(.*)/.exec(token.toString());
        expect(signature).toBe(createHmac("sha256", key).update(signed).digest("base64url"));
      }
    }),
    SEED,
  );
});
