import { type Cell, REQUEST_PREFIX } from "../state/page-state.js";
import type { Tree } from "./tree.js";

export interface Flash {
  readonly text: string;
  readonly kind: string;
}

const KEY = `${REQUEST_PREFIX}flash`;
const COOKIE = "rxxxt-flash";
const COOKIE_SECONDS = 60;
/** Leaves room in a cookie of 4,096 bytes for its name and version. */
const MAX_COOKIE_BYTES = 3900;
const COOKIE_FORMAT = "1.";

/** One-time messages. They show until the next navigation, unless that is the one that they were made for. */
export class Flashes {
  /** Those made since the latest event began. */
  #recent: Flash[] = [];
  /** Those that go along with the navigation that is under way. */
  #travelling: Flash[] = [];
  /** Those made since the last patch. */
  #unshown: Flash[] = [];
  #hasReadCookie = false;

  constructor(readonly tree: Tree) {}

  get all(): readonly Flash[] {
    this.#takeFromCookie();
    return (this.#cell().read() as Flash[] | undefined) ?? [];
  }

  add(flash: Flash): void {
    this.#cell().refuseDuringRender();
    this.#add([flash]);
  }

  clear(): void {
    this.#cell().refuseDuringRender();
    this.#recent = [];
    this.#travelling = [];
    this.#unshown = [];
    this.#show([]);
  }

  noteEvent(): void {
    if (this.#recent.length > 0) this.#recent = [];
  }

  /** A component has asked to navigate. */
  noteDeparture(): void {
    this.#travelling = [...this.#recent];
  }

  /** The page is at another location. */
  noteArrival(): void {
    this.#recent = [...this.#travelling];
    this.#show(this.#travelling);
  }

  /** The page shows its new location. Until then, redirects take the messages further. */
  notePatch(): void {
    if (this.#unshown.length > 0) this.#unshown = [];
    if (this.#travelling.length === 0) return;
    this.#travelling = [];
    this.#recent = [];
  }

  /** The page must load anew, as after a logout, before it has shown the latest messages. */
  sendAcrossReload(): void {
    if (this.#travelling.length === 0) this.#travelling = this.#unshown;
    this.sendAhead();
  }

  /** The navigation is a full load, which the state does not survive. */
  sendAhead(): void {
    const flashes = this.#travelling.map(({ text, kind }) => ({ text, kind }));
    if (flashes.length === 0) return;
    const value = (): string => COOKIE_FORMAT + JSON.stringify(flashes);
    while (encodeURIComponent(value()).length > MAX_COOKIE_BYTES) {
      const [first] = flashes;
      const characters = [...first.text];
      if (flashes.length > 1 || characters.length < 4) flashes.shift();
      else first.text = `${characters.slice(0, characters.length / 2).join("")}…`;
    }
    this.tree.host.request.setCookie(COOKIE, value(), {
      httpOnly: true,
      maxAge: COOKIE_SECONDS,
      mirrorState: false,
    });
  }

  #add(flashes: Flash[]): void {
    this.#show([...((this.#cell().value as Flash[] | undefined) ?? []), ...flashes]);
    this.#recent.push(...flashes);
    this.#unshown.push(...flashes);
    if (this.tree.host.request.isLeaving) this.noteDeparture();
  }

  #takeFromCookie(): void {
    const { isFirstRender, isResumed, host } = this.tree;
    const cookie = isFirstRender && !isResumed && !this.#hasReadCookie && host.request.cookies[COOKIE];
    if (!cookie) return;
    this.#hasReadCookie = true;
    host.request.setCookie(COOKIE, undefined, {});
    this.#add(parseCookie(cookie));
  }

  #cell(): Cell {
    return this.tree.root.hold(this.tree.host.state.cell(KEY));
  }

  #show(flashes: readonly Flash[]): void {
    const text = JSON.stringify(flashes);
    if (text !== (this.tree.host.state.peek(KEY)?.text ?? "[]")) this.#cell().load(text);
  }
}

/** A cookie can hold anything. What is not a list of messages is no messages. */
function parseCookie(cookie: string): Flash[] {
  try {
    const items: Flash[] = cookie.startsWith(COOKIE_FORMAT)
      ? JSON.parse(cookie.slice(COOKIE_FORMAT.length))
      : [];
    return items
      .filter(({ text, kind }) => typeof text === "string" && typeof kind === "string")
      .map(({ text, kind }) => ({ text, kind }));
  } catch {
    return [];
  }
}
