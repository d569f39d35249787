import { deepStrictEqual } from "node:assert";
import fc from "fast-check";
import { JWTStateResolver } from "rxxxt";
import { expect, test } from "vitest";
import { decodeValue, encodeValue } from "../../server/state/values.js";
import { SECRET } from "../support/serve.js";

const key = fc.oneof(
  fc.constantFrom("$", "v", "__proto__", "constructor", "toJSON", "0", "10", ""),
  fc.string(),
);
const tagName = fc.constantFrom(
  "undefined",
  "number",
  "bigint",
  "date",
  "map",
  "set",
  "object",
  "bare",
  '"$"',
);

const { value } = fc.letrec((tie) => {
  const object = fc.array(fc.tuple(key, tie("value")), { maxLength: 4 }).map(Object.fromEntries);
  const list = fc.array(tie("value"), { maxLength: 4 });
  return {
    value: fc.oneof(
      { maxDepth: 4 },
      fc.oneof(
        fc.constantFrom(
          null,
          undefined,
          true,
          false,
          -0,
          Number.NaN,
          Infinity,
          -Infinity,
          "\ud800",
          "\u2028",
        ),
        fc.double(),
        fc.bigInt(),
        fc.string({ unit: "binary" }),
        fc.date({ noInvalidDate: true }),
        tagName,
      ),
      list,
      object,
      object.map((members) => Object.assign(Object.create(null), members)),
      fc.tuple(tagName, tie("value")).map(([$, v]) => ({ $, v })),
      list.map((items) => new Set(items)),
      fc.array(fc.tuple(tie("value"), tie("value")), { maxLength: 3 }).map((entries) => new Map(entries)),
    ),
  };
});

test("every value returns from the token as it went in, and encodes to the same text again", async () => {
  const resolver = new JWTStateResolver({ secret: SECRET });
  const info = { audience: "/", expiresAt: Math.ceil(Date.now() / 1000) + 3600 };
  const property = fc.asyncProperty(value, async (original) => {
    const text = encodeValue(original, "Test.field");
    const resolved = await resolver.resolve(resolver.createToken({ field: text }, info), info);
    const restored = decodeValue(resolved.field);
    deepStrictEqual(restored, original);
    expect([resolved.field, encodeValue(restored, "Test.field")]).toEqual([text, text]);
  });
  await fc.assert(property, { seed: 1, numRuns: 1000 });
});

test("an invalid Date returns as one", () => {
  expect(decodeValue(encodeValue(new Date(Number.NaN), "")).getTime()).toBeNaN();
});

test("a __proto__ key stays a key, and sets no prototype", () => {
  const original = { ...JSON.parse('{"__proto__":{"isAdmin":true}}'), when: new Date(0) };
  const restored = decodeValue(encodeValue(original, ""));
  expect([Object.keys(restored), restored.isAdmin]).toEqual([["__proto__", "when"], undefined]);
});

test("plain JSON is stored as it is", () => {
  expect(encodeValue({ a: [1, "b", null] }, "")).toBe('{"a":[1,"b",null]}');
});

const circular = { list: [] };
circular.list.push(circular);

test.each([
  ["a function at [2].onDone", [0, 1, { onDone() {} }]],
  ['a symbol at ["a b"]', { "a b": Symbol() }],
  ["a Point", new (class Point {})()],
  ["a Rows", new (class Rows extends Array {})()],
  ["a RegExp at [0]", new Set([/x/])],
  ["a Promise at .user", { user: Promise.resolve() }],
  ["a Uint8Array", new Uint8Array(1)],
  ["a circular reference at .list[0]", circular],
  ["data more than 200 levels deep at [0][0][0][0]", JSON.parse("[".repeat(300) + "]".repeat(300))],
])("%s is refused", (what, unstorable) => {
  expect(() => encodeValue(unstorable, "List.items")).toThrow(
    `List.items holds ${what}, which cannot go into the state token. Keep plain data in state`,
  );
});
