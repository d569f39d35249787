import { secureHeaders } from "hono/secure-headers";
import { bearerAuth, openApi, openApiPage, Routes } from "rxxxt/http";
import { expect, test } from "vitest";
import { z } from "zod";
import { expectText, expectTexts, open } from "../support/browser.js";
import { serveHttp } from "../support/http.js";

const Tea = z.object({
  name: z.string().min(1).describe("<b>Its name</b>"),
  kind: z.enum(["green", "black"]),
});

const api = new Routes({ prefix: "/api", tags: ["Teas"] })
  .use(bearerAuth({ tokens: { robot: "token" } }))
  .put(
    "/teas/{id:int}",
    { summary: "<i>Replace</i>", query: z.object({ tags: z.array(z.string()) }), body: Tea },
    (_, input) => input,
  )
  .post("/photos", { tags: ["Files"], form: z.object({ photo: z.file() }) }, (_, { form }) =>
    form.photo.text(),
  );

test("the OpenAPI page lists the routes and sends their requests, under a strict CSP and a base path", async () => {
  const { url } = await serveHttp(
    (http) => {
      http.use(secureHeaders({ contentSecurityPolicy: { defaultSrc: ["'self'"] } }));
      api.addTo(http);
      http.get("/docs", openApiPage(openApi(api, { title: "Shop", version: "1", servers: ["/shop"] })));
    },
    { basePath: "/shop" },
  );
  const page = await open(url);
  await page.goto(`${url}/docs`);
  await expectTexts(page, "h2").toEqual(["Credentials", "Teas", "Files"]);
  await page.getByText("<i>Replace</i>").click();
  await expectText(page, "[open] form pre").toBe(
    '{\n  name: string (minLength 1) // <b>Its name</b>\n  kind: "green" | "black"\n}',
  );
  await page.fill("[open] [data-name=id]", "7");
  await page.click("[open] button");
  await expectText(page, "[open] output").toMatch(/^401/);

  await page.getByLabel("Bearer token").fill("token");
  await page.fill("[open] [data-name=tags]", "a, b");
  await page.fill("[open] textarea", (await page.inputValue("[open] textarea")).replace('""', '"Sencha"'));
  await page.click("[open] button");
  await expectText(page, "[open] output").toBe(
    '200 OK\n\n{"params":{"id":7},"query":{"tags":["a","b"]},"body":{"name":"Sencha","kind":"green"}}',
  );

  const photos = page.locator("details").last();
  await photos.locator("summary").click();
  await photos
    .locator("input")
    .setInputFiles({ name: "a.txt", mimeType: "text/plain", buffer: Buffer.from("hi") });
  await photos.locator("button").click();
  await expect.poll(() => photos.locator("output").textContent()).toBe("200 OK\n\nhi");
});

test("the OpenAPI page shows only the start of a long text, and the type and size of other responses", async () => {
  const files = new Routes().get("/file", { query: z.object({ type: z.string() }) }, (c, { query }) =>
    c.body("x".repeat(3_000_000), 200, { "content-type": query.type }),
  );
  const { url } = await serveHttp((http) => {
    files.addTo(http);
    http.get("/docs", openApiPage(openApi(files, { title: "Files", version: "1" })));
  });
  const page = await open(url);
  await page.goto(`${url}/docs`);
  await page.click("summary");
  for (const [type, shown] of [
    ["application/zip", "application/zip, 3,000,000 bytes"],
    ["application/problem+json", `${"x".repeat(100_000)}\n\nOnly the first 100,000 characters are shown.`],
  ]) {
    await page.fill("[data-name=type]", type);
    await page.click("button");
    await expectText(page, "output").toBe(`200 OK\n\n${shown}`);
  }
});
