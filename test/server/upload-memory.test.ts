import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { keyOfTicket } from "../../shared/uploads.js";
import { connectTo } from "../support/live-page.js";
import { startNode } from "../support/start-node.js";
import { postFile, report, temporaryDirectory, ticketFor } from "../support/uploads.js";

const MIB = 2 ** 20;

async function uploadWithScripts(page, bytes, to) {
  const id = `file${bytes.length}`;
  const ticket = await ticketFor(page, bytes.length, id);
  expect((await postFile(page.url, ticket, bytes)).status).toBe(204);
  await report(page, { news: [[id, keyOfTicket(ticket), "done"]] });
  await page.trigger("form", "submit", { form: [["to", to]] });
}

async function uploadWithoutScripts({ url }, bytes, to) {
  const html = await (await fetch(url)).text();
  const body = new FormData();
  for (const [, name, value] of html.matchAll(/name="(_rxxxt\w+)" value="([^"]*)"/g))
    body.append(name, value);
  body.append(/type="file" name="([^"]+)"/.exec(html)[1], new Blob([bytes]), "big.bin");
  body.append("to", to);
  expect((await fetch(url, { method: "POST", body })).status).toBe(200);
}

test.each([
  ["on", uploadWithScripts],
  ["off", uploadWithoutScripts],
])("with scripts %s, a 100 MiB upload grows the server by less than 30 MiB", async (scripts, send) => {
  const { url } = await startNode(["test/fixtures/upload-server.js", temporaryDirectory().path]);
  const memory = async () => (await fetch(`${url}/memory`)).json();
  const page = await connectTo(url);
  const kept = join(temporaryDirectory().path, "kept");
  // Code that loads with the first request is no cost of a large file.
  await send(page, randomBytes(10), kept);
  const before = await memory();
  const bytes = randomBytes(100 * MIB);
  await send(page, bytes, kept);
  const growth = ((await memory()).peak - before.now) / MIB;
  console.log(`With scripts ${scripts}, the server grew by ${growth.toFixed(1)} MiB.`);
  expect(growth).toBeLessThan(30);
  expect(readFileSync(kept).equals(bytes)).toBe(true);
});
