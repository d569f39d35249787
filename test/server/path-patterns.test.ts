import fc from "fast-check";
import { matchPath, Router } from "rxxxt";
import { expect, test } from "vitest";
import { BUILT_IN_TYPES } from "../../server/routing/param-types.js";
import { Pattern } from "../../server/routing/pattern.js";

const UUID = "123e4567-e89b-12d3-a456-426614174000";

test.each([
  ["/projects/{id}", "/projects/42", { id: "42" }],
  ["/projects/{id}", "/projects/42/", { id: "42" }],
  ["/projects/{id}", "/projects/", null],
  ["/projects/{id}", "/projects/4/2", null],
  ["/projects/{id}", "projects/42", null],
  ["/{path*}", "/project/2", { path: "project/2" }],
  ["/{path*}", "/", { path: "" }],
  ["/{path*}/edit", "/a/edit/b/edit", { path: "a/edit/b" }],
  ["/{}/b/{*}", "/a/b/c/d", {}],
  ["/About/{name}", "/aBOUT/Ada", { name: "Ada" }],
  ["/{name}", "/a%2Fb%20%C3%BC", { name: "a/b ü" }],
  ["/{name}", "/%2525", { name: "%25" }],
  ["/{name}", "/%E0%A4", null],
  ["/über", "/%C3%BCber", {}],
  ["/a.b", "/axb", null],
  ["/v{major:int}.json", "/v2.json", { major: 2 }],
  ["/my%20{name}", "/my%20file", { name: "file" }],
  ["/{id:str}", "/7", { id: "7" }],
  ["/{id:int}", "/-7", { id: -7 }],
  ["/{id:int}", "/0", { id: 0 }],
  ...["07", "7.5", "1e3", "0x10", "-0", "seven", "9007199254740993"].map((text) => [
    "/{id:int}",
    `/${text}`,
    null,
  ]),
  ["/{price:decimal}", "/-1.50", { price: -1.5 }],
  ["/{price:decimal}", "/1.", null],
  ["/{id:uuid}", `/${UUID.toUpperCase()}`, { id: UUID }],
  ["/{id:uuid}", `/${UUID}0`, null],
  ["/{day:date}", "/2024-02-29", { day: new Date("2024-02-29") }],
  ["/{day:date}", "/2023-02-29", null],
  ["/{rest:any}", "/a/b", { rest: "a/b" }],
])("%s on %s gives %j", (pattern, path, params) => {
  expect(matchPath(pattern, path)).toEqual(params);
});

test("without the flag i, text matches only in its own letter case", () => {
  expect([matchPath("/About", "/about", ""), matchPath("/About", "/About", "")]).toEqual([null, {}]);
});

test.each([
  ["projects", 'must start with "/"'],
  ["/{1st}", "not an identifier"],
  ["/{my-id}", "not an identifier"],
  ["/{__proto__}", "not an identifier"],
  ["/{id}/{id}", 'has the name "id" twice'],
  ["/{id:number}", 'unknown type "number". The types are: str'],
  ["/{id:toString}", "unknown type"],
  ["/{id", "do not come in pairs"],
  ["/{a}{b}", "Put text between two captures"],
  ["/{a}-{a}", 'has the name "a" twice'],
  ["/{a}-{b*}", "Put a slash between them"],
  ["/x{rest*}", "Put a slash between them"],
  ["/users/:id", "Write {id}"],
  ["/files/*", "Write {*}"],
  ["/a//b", "two slashes"],
  ["/a?b", "context.query"],
])("the pattern %s is refused", (pattern, message) => {
  expect(() => matchPath(pattern, "/")).toThrow(message);
});

const KINDS = {
  a: () => ["a", "/a"],
  b: () => ["B", "/b"],
  one: (name) => [`{${name}}`, `/(?<${name}>[^/]+)`],
  int: (name) => [`{${name}:int}`, `/(?<${name}>\\d)`],
  rest: (name) => [`{${name}*}`, `(?<${name}>(?:/[^/]+)*?)`],
};

test("random patterns match random paths as a regular expression does", () => {
  const kinds = fc.array(fc.constantFrom(...Object.keys(KINDS)), { maxLength: 5 });
  const segments = fc.array(fc.constantFrom("a", "A", "b", "7"), { maxLength: 6 });
  let matches = 0;
  const property = fc.property(kinds, segments, (chosen, texts) => {
    const parts = chosen.map((kind, index) => KINDS[kind](`p${index}`));
    const path = texts.map((text) => `/${text}`).join("");
    const found = new RegExp(`^${parts.map(([, source]) => source).join("")}$`, "i").exec(path);
    const params = matchPath(`/${parts.map(([text]) => text).join("/")}`, path || "/");
    const expected =
      found && Object.entries(found.groups ?? {}).map(([name, text]) => [name, text.replace(/^\//, "")]);
    expect(params && Object.entries(params).map(([name, value]) => [name, String(value)])).toEqual(expected);
    if (found) matches++;
  });
  fc.assert(property, { seed: 1, numRuns: 5000 });
  expect(matches).toBeGreaterThan(500);
});

test("a formatted path survives a browser, is its own spelling, and gives its values back", () => {
  const character = fc.constantFrom(..."aZ1 %/?#.\\+&:@[|^'\"üİ語😀");
  const text = fc
    .string({ unit: character, minLength: 1, maxLength: 5 })
    .filter((made) => !/^\.\.?$/.test(made));
  const property = fc.property(text, text, text, (fixed, before, value) => {
    const pattern = new Pattern(`/${encodeURIComponent(fixed)}/${encodeURIComponent(before)}-{value}`);
    const path = new URL(pattern.format({ value }), "http://localhost").pathname;
    expect(pattern.match(path)).toMatchObject({ params: { value }, ownSpelling: path });
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});

test.each([100, 10_000])("a pattern with many rests looks at each of %i segments at most twice", (length) => {
  let steps = 0;
  const types = { ...BUILT_IN_TYPES, a: { parse: (text) => (++steps && text === "a") || undefined } };
  const pattern = new Pattern("/{*}/{:a}/{*}/{:a}/{*}/{:a}/{*}/{:a}/{:a}/end", types);
  expect(pattern.match("/a".repeat(length))).toBeNull();
  expect(steps).toBeGreaterThan(length);
  expect(steps).toBeLessThanOrEqual(2 * length);
});

test.each([
  ["/{name}.{ext}", "/a.tar.gz", { name: "a.tar", ext: "gz" }],
  ["/{day:date}-{slug}", "/2030-02-28-my-first-post", { day: new Date("2030-02-28"), slug: "my-first-post" }],
  ["/v{a:int}to{b:int}.{}.txt", "/V-1TO-2.x.txt", { a: -1, b: -2 }],
  ["/{name}.{ext}", "/.gz", null],
  ["/{name}.{ext}", "/a.", null],
  ["/{a}-{b}-{c}-{d}-{e}-{f:int}", `/${"-".repeat(500)}`, null],
])("the captures of one segment in %s share its text", (pattern, path, params) => {
  expect(matchPath(pattern, path)).toEqual(params);
});

test("a URL with several captures in a segment must read back as the same values", () => {
  const router = new Router().add("/{name}.{ext}", () => null, { name: "file" });
  expect(router.url("file", { name: "a b.tar", ext: "gz" })).toBe("/a%20b.tar.gz");
  expect(() => router.url("file", { name: "a", ext: "tar.gz" })).toThrow("would give other values");
});
