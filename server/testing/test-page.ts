/// <reference lib="dom" preserve="true" />
import { withBasePath } from "../../shared/urls.js";
import { locationOf } from "../session/request-context.js";
import type { Failures } from "./failures.js";
import { findAll, findHidden, nameOf, type Target } from "./find.js";
import { nextTurn, openTabs, waitUntilIdle } from "./idle.js";
import { Input, NotInteractableError } from "./input.js";
import { plainCopyOf, plainTextOf } from "./markup.js";
import { ORIGIN } from "./site.js";
import type { Tab } from "./tab.js";
import { whyHidden } from "./visibility.js";

export interface TestFile {
  name: string;
  content: string | Uint8Array;
  type?: string;
}

/** @internal */
export interface PageParts {
  tab: Tab;
  failures: Failures;
  emitted: TestPage["emitted"];
  downloads: TestPage["downloads"];
  timeout: number;
  close(): Promise<void>;
}

const MAX_HTML_IN_AN_ERROR = 10_000;

/** A page under test. Each action resolves when the page is idle, and rejects with any error that occurred. */
export class TestPage {
  /** What `context.emit` has sent to the browser, in order. */
  readonly emitted: { name: string; data: unknown }[];
  /** The files that `context.download` has saved, in order. */
  readonly downloads: File[];
  readonly #parts: PageParts;
  readonly #tab: Tab;
  #input: Input | undefined;

  /** @internal */
  constructor(parts: PageParts) {
    this.emitted = parts.emitted;
    this.downloads = parts.downloads;
    this.#parts = parts;
    this.#tab = parts.tab;
  }

  /** The path, query and hash, without the base path. For another site, the whole URL. */
  get location(): string {
    const url = new URL(this.#tab.href);
    const inApp = url.origin === ORIGIN ? locationOf(url, this.#basePath) : undefined;
    return inApp === undefined ? url.href : inApp + url.hash;
  }

  get title(): string {
    return this.#document.title;
  }

  /** The HTTP status of the last full load. */
  get status(): number {
    return this.#tab.status;
  }

  /** The cookies that the browser would send now, including HttpOnly ones. */
  get cookies(): Record<string, string> {
    const cookies = this.#tab.network.jar.getCookiesSync(this.#tab.href);
    return Object.fromEntries(cookies.map(({ key, value }) => [key, decodeURIComponent(value)]));
  }

  /** A selector gives its first match. A query must match exactly one element. */
  find<Found extends Element = HTMLElement>(target: Target): Found {
    const found = this.findAll<Found>(target);
    if (found.length === 0) {
      const hidden = findHidden(this.#document, target, (within) => this.find(within));
      if (!hidden) throw this.#failure(`Nothing matches ${nameOf(target)}.`);
      const why = whyHidden(hidden) ?? "is hidden by a style or by aria-hidden";
      throw this.#failure(`${nameOf(target)} exists, but is hidden. It ${why}.`);
    }
    if (found.length > 1 && typeof target !== "string")
      throw this.#failure(
        `${found.length} elements match ${nameOf(target)}. Add "within", or use findAll().`,
      );
    return found[0];
  }

  findAll<Found extends Element = HTMLElement>(target: Target): Found[] {
    return findAll(this.#document, target, (within) => this.find(within)) as Found[];
  }

  has(target: Target): boolean {
    return this.findAll(target).length > 0;
  }

  /** Returns the text with white space collapsed. Without a target, it returns that of the whole page. */
  text(target: Target = "body"): string {
    return plainTextOf(this.find(target));
  }

  texts(target: Target): string[] {
    return this.findAll(target).map(plainTextOf);
  }

  /** Returns a field's current value. */
  value(target: Target): string {
    const field = this.find<HTMLInputElement>(target);
    if (!("value" in field)) throw this.#failure(`${nameOf(target)} is not a field.`);
    return field.value;
  }

  /** Returns the HTML without the attributes and comments that rxxxt adds. */
  html(target?: Target): string {
    return target === undefined
      ? plainCopyOf(this.#document.body).innerHTML
      : plainCopyOf(this.find(target)).outerHTML;
  }

  click(target: Target): Promise<void> {
    return this.#act(target, (input, element) => input.click(element));
  }

  /** Replaces a field's text, with one `input` and one `change` event. */
  fill(target: Target, text: string): Promise<void> {
    return this.#act(target, (input, element) => input.fill(element, text));
  }

  /** Adds to a field's text, key by key. */
  type(target: Target, text: string): Promise<void> {
    return this.#act(target, (input, element) => input.type(element, text));
  }

  /** Presses a key such as "Enter" or "Ctrl+s". */
  press(target: Target, key: string): Promise<void> {
    return this.#act(target, (input, element) => input.press(element, key));
  }

  /** Chooses these options and no others, by value or by label. */
  select(target: Target, ...options: string[]): Promise<void> {
    return this.#act(target, (input, element) => input.select(element, options));
  }

  check(target: Target, isOn = true): Promise<void> {
    return this.#act(target, (input, element) => input.check(element, isOn));
  }

  upload(target: Target, ...files: TestFile[]): Promise<void> {
    return this.#act(target, (input, element) => input.upload(element, files));
  }

  submit(target: Target): Promise<void> {
    return this.#act(target, (input, element) => input.submit(element));
  }

  /** Dispatches any other event, as a hook would. It bubbles up to the window. */
  dispatch(target: Target, type: string, detail?: unknown): Promise<void> {
    return this.#act(target, (input, element) => input.dispatch(element, type, detail));
  }

  /** Navigates as a `Link` does. */
  async navigate(url: string): Promise<void> {
    const { window, probe } = this.#tab;
    if (probe) window.rxxxt.navigate(url);
    else this.#tab.load(new URL(withBasePath(url, this.#basePath), ORIGIN).href, "push");
    await this.settle();
  }

  async back(): Promise<void> {
    if (!(await this.#tab.go(-1))) throw new Error("There is no page to go back to.");
    await this.settle();
  }

  async forward(): Promise<void> {
    if (!(await this.#tab.go(1))) throw new Error("There is no page to go forward to.");
    await this.settle();
  }

  /** Reloads the page, which resets its state. */
  async reload(): Promise<void> {
    this.#tab.load(this.#tab.href, "replace");
    await this.settle();
  }

  /** The server forgets the page, as in a deploy, and rebuilds it from its token. */
  async restart(): Promise<void> {
    await this.settle();
    const { session, probe, window } = this.#tab;
    if (!session) return;
    await session.handOver();
    while (probe?.session === session.id && openTabs.has(this.#tab)) await nextTurn();
    // This skips the runtime's reconnect backoff.
    window.dispatchEvent(new window.Event("online"));
    await this.settle();
  }

  /** Waits for a change that no action causes. A function is retried until it neither throws nor returns false. */
  async waitFor(condition: Target | (() => unknown)): Promise<void> {
    const deadline = performance.now() + this.#parts.timeout;
    const check =
      typeof condition === "function" ? condition : () => this.has(condition) || this.find(condition);
    for (; ; await nextTurn()) {
      this.#parts.failures.throwIfAny();
      const isLast = performance.now() > deadline || !openTabs.has(this.#tab);
      try {
        if ((await check()) !== false) return;
      } catch (error) {
        if (isLast) throw error;
      }
      if (isLast) throw this.#failure(`After ${this.#parts.timeout} ms, this is still false: ${condition}`);
    }
  }

  /** Waits until the page is idle, for instance after the test has written to a store. */
  async settle(): Promise<void> {
    const { failures, timeout } = this.#parts;
    const awaited = await waitUntilIdle(this.#tab, performance.now() + timeout);
    failures.throwIfAny();
    if (awaited) throw this.#failure(`After ${timeout} ms, the page still waits for ${awaited}.`);
  }

  /** Closes the tab, and resolves when its components have unmounted. A page closes by itself when its test ends. */
  close(): Promise<void> {
    return this.#parts.close();
  }

  get #basePath(): string {
    return this.#tab.site.app.environment.basePath;
  }

  get #document(): Document {
    if (!openTabs.has(this.#tab))
      throw new Error("This page is closed. A page closes with the test that mounted it.");
    return this.#tab.window.document;
  }

  async #act(target: Target, act: (input: Input, element: Element) => unknown): Promise<void> {
    const element = this.find(target);
    if (this.#input?.window !== this.#tab.window) this.#input = new Input(this.#tab.window);
    try {
      await act(this.#input, element);
    } catch (error) {
      throw error instanceof NotInteractableError
        ? this.#failure(`${nameOf(target)} ${error.message}.`)
        : error;
    }
    await this.settle();
  }

  #failure(message: string): Error {
    const html = this.#tab.window ? this.html() : "";
    const shown = html.length > MAX_HTML_IN_AN_ERROR ? `${html.slice(0, MAX_HTML_IN_AN_ERROR)}…` : html;
    return new Error(
      html ? `${message} The page at ${this.location} is:\n\n${shown}` : `${message} The page is empty.`,
    );
  }
}
