/** The rival for first loads: Svelte's server renderer on `node:http`. */
import { readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { makeRows } from "../data.js";
import { answerParent } from "./probe.js";

// Only the benchmark installs Svelte, so the type check must not look for it.
const load = (name: string) => import(name);
const [{ compile }, { render }] = await Promise.all([load("svelte/compiler"), load("svelte/server")]);

const compiled = new URL("Table.js", import.meta.url);
const source = readFileSync(new URL("../servers/Table.svelte", import.meta.url), "utf8");
writeFileSync(compiled, compile(source, { generate: "server" }).js.code);
const { default: Table } = await load(compiled.href);

const server = createServer((request, response) => {
  const { body } = render(Table, { props: { rows: makeRows(Number(request.url?.split("/").at(-1))) } });
  response.setHeader("content-type", "text/html; charset=UTF-8");
  response.end(`<!doctype html><html lang="en"><head></head><body>${body}</body></html>`);
});

server.listen(0, "127.0.0.1", () => answerParent((server.address() as AddressInfo).port));
