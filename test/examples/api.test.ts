import { Validator } from "@seriousme/openapi-schema-validator";
import { expect, test } from "vitest";
import { expectTexts, expectValue, open } from "../support/browser.js";
import { openExample } from "./open-example.js";

const call = (page, method, path, body, token = "demo-token") =>
  fetch(new URL(path, page.url()), {
    method,
    headers: { authorization: `Bearer ${token}`, "content-type": "application/json" },
    body: JSON.stringify(body),
  });

test("a post to the API updates the open pages and the event stream", async () => {
  const page = await openExample("/api");
  const other = await open(page.url());
  await page.evaluate(() => {
    new EventSource("/api/events").addEventListener(
      "notes",
      ({ data }) => (window.streamed = JSON.parse(data)),
    );
  });
  const streamed = () => expect.poll(() => page.evaluate(() => window.streamed?.map(({ text }) => text)));
  await streamed().toEqual([]);

  expect((await call(page, "POST", "/api/notes", { text: "No" }, "wrong")).status).toBe(401);
  expect((await call(page, "POST", "/api/notes", { text: " " })).status).toBe(422);
  const { id } = await (await call(page, "POST", "/api/notes", { text: "<Hello>" })).json();
  for (const tab of [page, other]) await expectTexts(tab, "li").toEqual(["<Hello> by robot"]);
  await streamed().toEqual(["<Hello>"]);

  await other.fill("input", "Hi");
  await other.press("input", "Enter");
  await expectValue(other, "input").toBe("");
  expect((await call(page, "DELETE", `/api/notes/${id}`)).status).toBe(204);
  await expectTexts(page, "li").toEqual(["Hi by a visitor"]);
  expect(await (await call(page, "GET", "/api/notes")).json()).toEqual([
    { id: id + 1, text: "Hi", author: "a visitor" },
  ]);
});

test("the OpenAPI page shows a valid document, with nothing from another host", async () => {
  const page = await openExample("/api");
  const hosts = new Set();
  page.on("request", (request) => request.url().startsWith("http") && hosts.add(new URL(request.url()).host));
  await page.getByRole("link", { name: "the OpenAPI page" }).click();
  await expectTexts(page, "summary span").toEqual([
    "The notes, after each change",
    "List the notes",
    "Add a note",
    "Delete a note",
  ]);
  expect([...hosts]).toEqual([new URL(page.url()).host]);
  const document = await (await call(page, "GET", "/api/openapi.json")).json();
  expect(await new Validator().validate(document)).toEqual({ valid: true });
});
