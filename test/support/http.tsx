import { once } from "node:events";
import { request } from "node:http";
import { buffer } from "node:stream/consumers";
import { expect, onTestFinished, vi } from "vitest";
import { Counter } from "./controls.js";
import { connectTo } from "./live-page.js";
import { serve } from "./serve.js";

/** Resolves with the response as it begins. Unlike fetch, it sends the path and the headers just as given. */
export async function begin(port, path, { body, ...options } = {}) {
  const sent = request({ host: "127.0.0.1", port, path, agent: false, ...options });
  onTestFinished(() => void sent.destroy());
  const [response] = await once(sent.end(body), "response");
  sent.on("error", () => {});
  return response;
}

export async function send(port, path, options) {
  const response = await begin(port, path, options);
  const bytes = await buffer(response);
  return { status: response.statusCode, headers: response.headers, bytes, text: bytes.toString() };
}

/** Serves what `setUp` adds to `app.http`, beside a live counter or another `root`. */
export async function serveHttp(setUp, { root = Counter, ...options } = {}) {
  const served = await serve(root, { ...options, setUp: (app) => setUp(app.http, app) });
  const call = (method, path, headers, body) => send(served.port, path, { method, headers, body });
  return { ...served, call, get: (path, headers) => call("GET", path, headers) };
}

/** The counter at that URL counts, by socket and by HTTP event. */
export async function expectLiveCounter(url, headers) {
  const page = await connectTo(url, headers);
  await page.click("count");
  expect(await page.text("count")).toBe("1");
  expect((await page.post([page.event("count")])).status).toBe(200);
  expect(Object.values(page.state)).toContain(2);
  page.socket.close();
}

/** Stops `Date`, and returns a function that moves it on by some seconds. Timers run as ever. */
export function holdClock(now = Date.now()) {
  vi.useFakeTimers({ toFake: ["Date"], now });
  onTestFinished(() => void vi.useRealTimers());
  return (seconds) => vi.setSystemTime(Date.now() + seconds * 1000);
}

export const JSON_TYPE = { "content-type": "application/json" };
