import type { DOMWindow } from "jsdom";
import type { RequestInit } from "undici";
import type { RuntimeProbe } from "../../shared/test-runtime.js";
import type { Session } from "../session/session.js";
import { escapeHtml } from "../view/escape.js";
import { followLinksAndForms } from "./native-loads.js";
import type { Network } from "./network.js";
import { ORIGIN, type Site } from "./site.js";
import { openWindow, startRuntime, type WindowHost } from "./window.js";

export interface TabListeners extends Pick<WindowHost, "onEmit" | "onDownload" | "onError" | "confirm"> {
  /** The runtime's `rxxxt:error`. */
  onRefusal(message: string): void;
}

/** "stay" is for an entry of the history that is loaded again. */
type TabHistoryMode = "push" | "replace" | "stay";

/** A browser tab: the documents that it loads one after the other, and its history. */
export class Tab {
  /** The first load sets this. */
  window!: DOMWindow;
  status = 0;
  /** The page loads in flight. */
  loads = 0;

  #host: WindowHost | undefined;
  #entries: { href: string; window: DOMWindow }[] = [];
  #current = -1;
  #isClosed = false;
  /** The `sessionStorage` of the last document. jsdom's ends with its window. */
  #storage: [key: string, value: string][] = [];

  constructor(
    readonly site: Site,
    readonly network: Network,
    readonly listeners: TabListeners,
  ) {}

  /** This is undefined for a document that is not a page of the app. */
  get probe(): RuntimeProbe | undefined {
    return this.#host?.probe;
  }

  get session(): Session | undefined {
    return this.site.app.environment.registry.find(this.probe?.session ?? "");
  }

  get href(): string {
    return this.#entries[this.#current].href;
  }

  load(href: string, mode: TabHistoryMode, post?: RequestInit | Promise<RequestInit>): void {
    this.loads++;
    this.#load(new URL(href, this.#entries[this.#current]?.href), mode, post)
      .catch(this.listeners.onError)
      .finally(() => this.loads--);
  }

  /** Goes back or forward. Returns false if the history has no such entry. */
  async go(step: -1 | 1): Promise<boolean> {
    const entry = this.#entries[this.#current + step];
    if (!entry) return false;
    if (entry.window === this.window) {
      await new Promise((resolve) => {
        this.window.addEventListener("popstate", resolve, { once: true });
        this.window.history.go(step);
      });
    } else {
      this.#current += step;
      this.load(entry.href, "stay");
    }
    return true;
  }

  /** Resolves when the page's session has ended. */
  async close(): Promise<void> {
    this.#isClosed = true;
    await this.#leave();
    await this.network.dispatcher.destroy();
  }

  async #load(
    start: URL,
    mode: TabHistoryMode,
    post: RequestInit | Promise<RequestInit> | undefined,
  ): Promise<void> {
    const { url, response } = await this.network.load(start, await post);
    const text = (await response?.text()) ?? "";
    const isDownload = /^attachment/i.test(response?.headers.get("content-disposition") ?? "");
    if (this.#isClosed || (this.window && (isDownload || response?.status === 204))) return;
    const isHtml = response?.headers.get("content-type")?.includes("html");
    const isReload = mode !== "push" && this.window?.location.href === url.href;
    const state = isReload ? this.window.history.state : null;
    const leaving = this.#leave();
    this.status = response?.status ?? 0;
    this.#show(isHtml ? text : `<pre>${escapeHtml(text)}</pre>`, url, mode, state);
    await leaving;
  }

  #show(html: string, url: URL, mode: TabHistoryMode, state: unknown): void {
    const { onEmit, onDownload, onError, onRefusal, confirm } = this.listeners;
    const host: WindowHost = {
      network: this.network,
      onEmit,
      onDownload,
      // jsdom takes a closed window apart under its observers, which a browser would have stopped.
      onError: (error) => this.#host === host && !this.#isClosed && onError(error),
      confirm,
      go: (href, how) => this.#goTo(href, how),
      reload: () => this.load(this.href, "replace"),
    };
    const window = openWindow(html, url, host);
    if (state) window.history.replaceState(state, "");
    if (url.origin === ORIGIN)
      for (const [key, value] of this.#storage) window.sessionStorage.setItem(key, value);
    this.#host = host;
    this.window = window;
    this.#noteEntry(mode === "push");
    this.#followHistory(window);
    window.addEventListener("rxxxt:error", (event) => {
      event.preventDefault();
      onRefusal((event as CustomEvent).detail.message);
    });
    startRuntime(window, host);
    followLinksAndForms(window, (href, post) =>
      post ? this.load(href, "push", post) : this.#goTo(href, "push"),
    );
  }

  /** A browser loads nothing when only the URL's fragment changes. */
  #goTo(url: string, mode: "push" | "replace"): void {
    const { window } = this;
    const { href } = new URL(url, this.href);
    if (!href.includes("#") || href.split("#")[0] !== this.href.split("#")[0]) this.load(href, mode);
    else {
      window.history[mode === "push" && href !== this.href ? "pushState" : "replaceState"](null, "", href);
      window.dispatchEvent(new window.PopStateEvent("popstate"));
    }
  }

  /** jsdom's history ends with its document, and the tab's does not. */
  #followHistory(window: DOMWindow): void {
    const { history } = window;
    for (const method of ["pushState", "replaceState", "go"] as const) {
      const native = history[method].bind(history) as (...given: unknown[]) => void;
      history[method] = (...given: unknown[]): void => {
        native(...given);
        if (method === "go") this.#current += given[0] as number;
        else this.#noteEntry(method === "pushState");
      };
    }
  }

  #noteEntry(isNew: boolean): void {
    if (isNew) this.#entries.length = ++this.#current;
    this.#entries[this.#current] = { href: this.window.location.href, window: this.window };
  }

  #leave(): Promise<void> | undefined {
    const { window, session } = this;
    if (!window) return undefined;
    window.dispatchEvent(new window.PageTransitionEvent("pagehide"));
    if (window.location.origin === ORIGIN) this.#storage = Object.entries(window.sessionStorage);
    window.close();
    return session?.end();
  }
}
