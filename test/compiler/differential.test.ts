import { transformSync } from "esbuild";
import fc from "fast-check";
import * as rxxxt from "rxxxt";
import * as runtime from "rxxxt/jsx-runtime";
import { expect, test, vi } from "vitest";
import { compile } from "../../server/compiler/compile.js";
import { serve } from "../support/serve.js";
import { WirePage } from "../support/wire.js";
import { jsxSource, programOf, stepData } from "./random-programs.js";

const SEED = Number(process.env.SEED ?? 15);
const PROGRAMS = Number(process.env.PROGRAMS ?? 120);

const expressions = fc.sample(jsxSource, { seed: SEED, numRuns: PROGRAMS });
const samples = fc.sample(stepData, { seed: SEED, numRuns: 40 });

/** Each step changes one part of the data, so that most of a page stays the same. */
const steps = samples.map((_, at) => {
  const names = Object.keys(samples[0]);
  return Object.fromEntries(
    names.map((name, turn) => [name, samples[Math.max(0, at - ((at + turn) % 5))][name]]),
  );
});

async function start(code) {
  const logged = [];
  let pages;
  const scope = {
    ...rxxxt,
    runtime,
    steps,
    log: (...values) => logged.push(values),
    exported: (classes) => (pages = classes),
  };
  new Function(...Object.keys(scope), `"use strict";${code}`)(...Object.values(scope));
  const router = new rxxxt.Router();
  for (const [index, page] of pages.entries()) router.add(`/${index}`, page);
  const { url } = await serve(router, { limits: { eventsPerSecond: 1e6 } });
  return { url, logged };
}

test.each([
  ["as written", {}],
  ["minified", { minify: true }],
])("random programs mean the same when they are compiled, %s", async (_, options) => {
  vi.stubEnv("NODE_ENV", options.minify ? "production" : "development");
  vi.spyOn(console, "warn").mockImplementation(() => {});
  // Tokens hold their expiry.
  vi.spyOn(Date, "now").mockReturnValue(Date.now());
  const { code } = transformSync(programOf(expressions), {
    loader: "jsx",
    jsx: "automatic",
    jsxImportSource: "rxxxt",
    format: "esm",
    ...options,
  });
  // The bundler's names for the runtime's functions become variables.
  const evaluable = (text) =>
    text.replace(/import\s*(\{.*?\})\s*from\s*"rxxxt\/jsx-runtime";/, (_, names) => {
      return `var ${names.replaceAll(" as ", ": ")} = runtime;`;
    });
  const compiled = compile(code).toString();
  const sides = await Promise.all([code, compiled].map((text) => start(evaluable(text))));

  for (const [index, expression] of expressions.entries()) {
    const pages = await Promise.all(sides.map(({ url }) => WirePage.load(`${url}/${index}`)));
    const onBoth = async (work) => {
      const [expected, actual] = await Promise.all(pages.map(work));
      expect(actual, expression).toEqual(expected);
      return expected;
    };
    await onBoth(({ html, boot }) => [html.slice(0, html.indexOf('id="rxxxt-boot"')), boot.patch]);
    await Promise.all(pages.map((page) => page.connect()));
    for (let step = 0; step < 8; step++) {
      await onBoth((page) => page.fire(page.event("next")));
      const { html } = await onBoth((page) => {
        const answer = page.next((patch) => patch.html !== undefined);
        page.send({ type: "resync" });
        return answer;
      });
      const ids = [...html.matchAll(/data-on-(?:click|input)="([\w-]+)/g)].map(([, id]) => id).slice(1);
      for (const to of ids.filter((_, at) => (at + step) % Math.ceil(ids.length / 3) === 0))
        await onBoth((page) => page.fire({ id: ++page.lastId, to }));
    }
    await onBoth((page) => page.token);
    expect(sides[1].logged.splice(0), expression).toEqual(sides[0].logged.splice(0));
    for (const page of pages) page.socket.close(1000);
  }
});
