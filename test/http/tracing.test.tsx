import { context, propagation, SpanStatusCode, trace } from "@opentelemetry/api";
import { InMemorySpanExporter, NodeTracerProvider, SimpleSpanProcessor } from "@opentelemetry/sdk-trace-node";
import { Component, eventHandler, Router } from "rxxxt";
import { expect, onTestFinished, test } from "vitest";
import { connectTo, loadPage } from "../support/live-page.js";
import { latch, serve } from "../support/serve.js";

/** Returns a function that waits for the spans that have ended since, each as its names from the root down. */
function startTracing() {
  const exporter = new InMemorySpanExporter();
  new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }).register();
  onTestFinished(() => {
    for (const api of [trace, context, propagation]) api.disable();
  });
  const pathOf = (span) => {
    const id = span.parentSpanContext?.spanId;
    if (!id) return span.name;
    const parent = exporter.getFinishedSpans().find((other) => other.spanContext().spanId === id);
    return `${parent ? pathOf(parent) : id} > ${span.name}`;
  };
  return async (...paths) => {
    await expect.poll(() => exporter.getFinishedSpans().map(pathOf).sort()).toEqual(paths.sort());
    const spans = exporter.getFinishedSpans();
    exporter.reset();
    return Object.fromEntries(spans.map((span) => [span.name.split(" ")[0], span]));
  };
}

async function query() {
  await new Promise(setImmediate);
  trace.getTracer("database").startSpan("query").end();
}

let held;

class Cart extends Component {
  slow = eventHandler(() => held.opened.then(query), { concurrent: true });
  render = () => (
    <>
      <button id="save" onclick={query} />
      <button id="job" onclick={() => this.context.addJob(query)} />
      <button id="leave" onclick={() => this.context.navigate("/about")} />
      <button id="fail" onclick={() => query().then(() => Promise.reject(new Error("No stock")))} />
      <button id="slow" onclick={this.slow} />
    </>
  );
}

class Item extends Component {
  onInit() {
    return query();
  }
  render = () => <Cart />;
}

const About = () => "About";
const router = new Router().add("/items/{id}", Item).add("/about", About);
const LOAD = "load /shop/items/{id}";

async function openItem() {
  const served = await serve(router, { basePath: "/shop" });
  // The SDK may come after the app.
  const expectSpans = startTracing();
  const page = await connectTo(`${served.url}/items/secret`);
  const { load } = await expectSpans(LOAD, `${LOAD} > query`);
  expect(load.attributes).toEqual({ "http.route": "/shop/items/{id}", "rxxxt.component": "Item" });
  return { ...served, page, expectSpans };
}

test("an event is a span with its route and component, on both transports", async () => {
  const { page, expectSpans } = await openItem();
  const attributes = { "http.route": "/shop/items/{id}", "rxxxt.component": "Cart", "rxxxt.event": "click" };
  const expected = ["event Cart", "event Cart > query"];
  await page.fire(page.event("save"), page.event("save"));
  expect((await expectSpans(...expected, ...expected)).event.attributes).toEqual(attributes);
  await page.post([page.event("save")]);
  const resume = "resume /shop/items/{id}";
  expect((await expectSpans(...expected, resume, `${resume} > query`)).event.attributes).toEqual(attributes);
});

test("a job and a navigation are spans, under the event that started them", async () => {
  const { page, expectSpans } = await openItem();
  await page.click("job");
  await expectSpans("event Cart", "event Cart > job Cart", "event Cart > job Cart > query");
  await page.click("leave");
  const { event, navigation } = await expectSpans("event Cart", "event Cart > navigation /shop/about");
  expect(event.attributes["http.route"]).toBe("/shop/items/{id}");
  expect(navigation.attributes["rxxxt.component"]).toBe("About");
  await page.navigate("/shop/items/2");
  await expectSpans("navigation /shop/items/{id}", "navigation /shop/items/{id} > query");
});

test("a span records its error, and lasts as long as a concurrent handler", async () => {
  const { page, expectSpans, takeErrors } = await openItem();
  held = latch();
  await page.click("slow");
  await page.click("fail");
  const { event } = await expectSpans("event Cart", "event Cart > query");
  expect(event).toMatchObject({ status: { code: SpanStatusCode.ERROR }, events: [{ name: "exception" }] });
  expect(await takeErrors()).toEqual(["No stock"]);
  held.open();
  expect((await expectSpans("event Cart", "event Cart > query")).event.status.code).toBe(
    SpanStatusCode.UNSET,
  );
});

test("a first load continues its caller's trace, and an app without an SDK has no plugin", async () => {
  const { app, url } = await serve(About);
  await loadPage(url);
  expect(app.environment.plugins).toEqual([]);
  const expectSpans = startTracing();
  const caller = "00f067aa0ba902b7";
  await loadPage(url, { traceparent: `00-4bf92f3577b34da6a3ce929d0e0e4736-${caller}-01` });
  await expectSpans(`${caller} > load About`);
});
