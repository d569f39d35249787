import { randomUUID } from "node:crypto";
import { expect, vi } from "vitest";
import { serve } from "./serve.js";
import { WirePage } from "./wire.js";

/** A page on a socket without a browser, for tests of what components do on the server. */
class LivePage extends WirePage {
  /** Asks for the whole content, which renders nothing anew. */
  async content() {
    const answer = this.next(({ html }) => html !== undefined);
    this.send({ type: "resync" });
    this.html = (await answer).html;
    return this.html;
  }

  /** The text of the element with that id, up to its first tag. Undefined if there is none. */
  async text(id) {
    const html = (await this.content()).replace(/<!--.*?-->/g, "");
    return new RegExp(` id="${id}"[^>]*>([^<]*)`).exec(html)?.[1];
  }

  expectText(id) {
    return expect.poll(() => this.text(id));
  }

  /** Resolves when the event has been answered. */
  async trigger(id, type, data) {
    await this.content();
    return this.fire(this.event(id, type, data));
  }

  click(id) {
    return this.trigger(id, "click");
  }

  navigate(url) {
    return this.fire({ id: ++this.lastId, navigate: url, mode: "push" });
  }

  /** Goes on in a new session, from the token alone. */
  async rebuild() {
    this.socket.removeAllListeners("message").terminate();
    this.claim = randomUUID();
    expect(await this.connect({ session: undefined })).toMatchObject({ type: "welcome", continued: false });
  }

  /** The keys of the state, without the part that says which instance has them. */
  get keys() {
    return Object.keys(this.state)
      .map((key) => key.replace(/^#[\w-]+/, "#"))
      .sort();
  }
}

export async function loadPage(url, headers = {}) {
  const response = await fetch(url, { headers });
  return new LivePage(url, headers, response, await response.text());
}

export async function connectTo(url, headers) {
  const page = await loadPage(url, headers);
  await page.connect();
  return page;
}

/** Serves a component and connects to it. The options are those of `serve`, a `path` and `headers`. */
export async function live(root, { path = "/", headers, ...options } = {}) {
  const served = await serve(root, options);
  return { ...served, page: await connectTo(served.url + path, headers) };
}

/** The one error with which a component's first load fails. */
export async function firstLoadError(root) {
  const { url, takeErrors } = await serve(root);
  expect((await fetch(url)).status).toBe(500);
  const [message, ...others] = await takeErrors();
  expect(others).toEqual([]);
  return message;
}

/** Returns the list that development warnings go into until the test ends. */
export function recordWarnings() {
  const warnings = [];
  vi.spyOn(console, "warn").mockImplementation((message) => warnings.push(message));
  return warnings;
}
