import { LINK_ATTRIBUTE } from "../shared/markup.js";
import type { HistoryMode } from "../shared/protocol.js";
import { isUnderBasePath, runsScript } from "../shared/urls.js";
import { announce } from "./emitter.js";
import { showProgress } from "./feedback.js";
import { enqueue, flushDebounced, isNavigating } from "./outbox.js";

const UNSAVED = "[data-unsaved]";

type PathAndQuery = Pick<URL, "pathname" | "search">;

type Scroll = [left: number, top: number];

const pathAndQuery = ({ pathname, search }: PathAndQuery): string => pathname + search;

/** Handles links, history and scroll restoration. The URL changes together with the content. */
export class PageHistory {
  /** The path and query that the content belongs to. */
  shown: string;
  readonly #basePath: string;
  /** The number of the current entry in the history, and where each was scrolled to. */
  #entry: number = history.state?.rxxxt ?? 0;
  readonly #scrolls = new Map<number, Scroll>();
  /** This is true while the runtime itself moves in the history. */
  #ignoresPop = false;

  constructor(url: string, basePath: string) {
    this.shown = url;
    this.#basePath = basePath;
    this.#mark();
    // This entry was left for another page of the app, and is now loaded anew.
    if (history.scrollRestoration === "manual") this.#restoreScroll();
    // The browser would restore the scroll before the content arrives. It still does so after a full load.
    const ownScroll = (): void => {
      history.scrollRestoration = "manual";
    };
    addEventListener("pageshow", () => setTimeout(ownScroll));
    addEventListener("pagehide", () => {
      history.scrollRestoration = "auto";
    });
    addEventListener("beforeunload", (event) => document.querySelector(UNSAVED) && event.preventDefault());
    addEventListener("click", (event) => this.#onClick(event));
    addEventListener("popstate", () => this.#onPop());
  }

  go(href: string, mode: "push" | "replace", link?: Element): void {
    const url = new URL(href, location.href);
    if (runsScript(url)) throw new TypeError(`Cannot navigate to a ${url.protocol} URL.`);
    if (!this.#isLive(url)) load(url.href, mode);
    else if (this.#mayGoTo(url)) this.#request(url, mode, link);
  }

  /** Saves the scroll position. It must run before the content changes. */
  leave([, mode]: [string, HistoryMode]): void {
    if (mode === "pop") return;
    this.#saveScroll();
    // The history entry keeps the position, in case the user returns from another site.
    if (mode === "push") this.#mark([scrollX, scrollY]);
  }

  /** Updates the history, focus and scroll once the content for the URL is in the page. */
  arrive([href, mode]: [string, HistoryMode]): void {
    const url = new URL(href, location.href);
    const isOtherPage = this.isOtherPath(href);
    this.shown = pathAndQuery(url);
    // The user has already started another navigation.
    if (isNavigating()) return;
    if (mode === "push" && url.href !== location.href) {
      history.scrollRestoration = "manual";
      history.pushState({ rxxxt: ++this.#entry }, "", href);
    } else history.replaceState(history.state, "", href);
    if (isOtherPage) resetFocus();
    if (mode === "pop" && this.#restoreScroll()) return;
    if (isOtherPage) scrollTo({ left: 0, top: 0, behavior: "instant" });
    if (url.hash) this.#goToHash();
  }

  /**
   * Lets the browser go to the fragment, so that it also moves the focus, sets `:target` and opens a
   * `details`.
   */
  #goToHash(): void {
    this.#ignoresPop = true;
    location.replace(location.href);
    this.#ignoresPop = false;
    this.#mark();
  }

  #mayGoTo({ href }: Pick<URL, "href">): boolean {
    // With another query the page stays, and so do its changes.
    const unsaved = this.isOtherPath(href) && document.querySelector(UNSAVED);
    if (
      unsaved &&
      !confirm(unsaved.getAttribute("data-unsaved") || "Leave this page? Your changes are not saved.")
    )
      return false;
    return announce("rxxxt:navigate", { url: href });
  }

  isOtherPath(href: string): boolean {
    return new URL(href, location.href).pathname !== this.shown.split("?")[0];
  }

  /** Tells whether the URL is another page of this app, and not just a fragment of this one. */
  #isLive(url: URL): boolean {
    const isSamePage = url.href.includes("#") && pathAndQuery(url) === pathAndQuery(location);
    return (
      url.origin === location.origin &&
      isUnderBasePath(url.pathname, this.#basePath) &&
      !url.pathname.startsWith("//") &&
      !isSamePage
    );
  }

  #request(url: PathAndQuery & Pick<URL, "hash">, mode: HistoryMode, link?: Element): void {
    flushDebounced();
    showProgress(true);
    enqueue({
      type: "navigate",
      call: { navigate: pathAndQuery(url) + url.hash, mode },
      elements: link ? [link] : [],
      edits: [],
    });
  }

  #onClick(event: MouseEvent): void {
    const link = event.composedPath().find((target) => target instanceof HTMLAnchorElement);
    const mode = link?.getAttribute(LINK_ATTRIBUTE);
    if (!link?.href || typeof mode !== "string" || event.defaultPrevented || event.button) return;
    if (event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
    if (link.hasAttribute("download") || !/^(_self)?$/.test(link.target) || !this.#isLive(new URL(link.href)))
      return;
    event.preventDefault();
    this.go(link.href, mode ? "replace" : "push", link);
  }

  #onPop(): void {
    if (this.#ignoresPop) {
      this.#ignoresPop = false;
      return;
    }
    const known: number | undefined = history.state?.rxxxt;
    const isOtherPage = pathAndQuery(location) !== this.shown || isNavigating();
    if (isOtherPage && known !== undefined && known !== this.#entry && !this.#mayGoTo(location)) {
      this.#ignoresPop = true;
      history.go(this.#entry - known);
      return;
    }
    if (!isNavigating()) this.#saveScroll();
    // An entry without a number is new: a fragment link has created it.
    this.#entry = known ?? this.#entry + 1;
    this.#mark();
    if (isOtherPage) this.#request(location, "pop");
    else if (known !== undefined) this.#restoreScroll();
  }

  #mark(scroll: Scroll | undefined = history.state?.rxxxtScroll): void {
    history.replaceState({ ...history.state, rxxxt: this.#entry, rxxxtScroll: scroll }, "");
  }

  #saveScroll(): void {
    this.#scrolls.set(this.#entry, [scrollX, scrollY]);
  }

  #restoreScroll(): boolean {
    const [left, top] = this.#scrolls.get(this.#entry) ?? history.state?.rxxxtScroll ?? [];
    if (top !== undefined) scrollTo({ left, top, behavior: "instant" });
    return top !== undefined;
  }
}

export function load(href: string, mode: HistoryMode): void {
  const url = new URL(href, location.href);
  const isHere = url.origin === location.origin && pathAndQuery(url) === pathAndQuery(location);
  // After Back or Forward, or for the page's own URL, the address bar is already right.
  if (isHere && (mode !== "push" || !url.hash)) location.reload();
  else location[mode === "push" ? "assign" : "replace"](href);
}

/** As after a page load, the next Tab starts from the top. A field with the focus, by `autofocus` or typing, keeps it. */
function resetFocus(): void {
  const { activeElement, body } = document;
  if (activeElement?.matches("input,select,textarea,[autofocus]")) return;
  body.tabIndex = -1;
  body.focus({ preventScroll: true });
  body.removeAttribute("tabindex");
}
