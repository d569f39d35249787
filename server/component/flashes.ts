import { randomBytes } from "node:crypto";
import { type Cell, REQUEST_PREFIX } from "../state/page-state.js";
import { SECONDS } from "../util/options.js";
import type { Tree } from "./tree.js";

export interface Flash {
  /** Use it as the key of the message's element, and for `context.dismissFlash`. */
  readonly id: string;
  readonly text: string;
  readonly kind: string;
  /** The message goes by itself after it has been shown for this long. */
  readonly seconds?: number;
}

const createFlash = (text: string, kind: string, seconds: number | undefined): Flash => ({
  id: randomBytes(6).toString("base64url"),
  text,
  kind,
  ...(seconds !== undefined && { seconds }),
});

const KEY = `${REQUEST_PREFIX}flash`;
const COOKIE = "rxxxt-flash";
const COOKIE_SECONDS = 60;
/** This size leaves room for the name and the version in a cookie of 4,096 bytes. */
const MAX_COOKIE_BYTES = 3900;
const COOKIE_FORMAT = "1.";

/** Flash messages. A navigation clears them, except those that were added for that navigation. */
export class Flashes {
  /** The messages added since the latest event began. */
  #recent: Flash[] = [];
  /** The messages that the pending navigation carries over. */
  #carried: Flash[] = [];
  /** The messages added since the last patch. */
  #unshown: Flash[] = [];
  #hasReadCookie = false;
  /** The ids of the messages that the runtime has been told to time. */
  readonly #timed = new Set<string>();

  constructor(readonly tree: Tree) {}

  get all(): readonly Flash[] {
    this.#takeFromCookie();
    this.#cell().track();
    const flashes = this.#stored;
    for (const { id, seconds } of flashes) {
      if (seconds === undefined || this.#timed.has(id)) continue;
      this.#timed.add(id);
      this.tree.host.addToPatch("flashes", [id, seconds]);
    }
    return flashes;
  }

  /** The tokens of earlier releases hold messages without ids. */
  get #stored(): Flash[] {
    const flashes = (this.#cell().value as Flash[] | undefined) ?? [];
    return flashes.map((flash, index) => (flash.id ? flash : { ...flash, id: String(index) }));
  }

  add(text: string, kind: string, seconds: number | undefined): void {
    this.#cell().refuseDuringRender();
    this.#add([createFlash(text, kind, seconds)]);
  }

  dismiss(id: string | undefined): void {
    this.#cell().refuseDuringRender();
    const isOther = (flash: Flash): boolean => flash.id !== id;
    this.#recent = this.#recent.filter(isOther);
    this.#carried = this.#carried.filter(isOther);
    this.#unshown = this.#unshown.filter(isOther);
    this.#show(this.#stored.filter(isOther));
  }

  clear(): void {
    this.#cell().refuseDuringRender();
    this.#recent = [];
    this.#carried = [];
    this.#unshown = [];
    this.#show([]);
  }

  noteEvent(): void {
    if (this.#recent.length > 0) this.#recent = [];
  }

  /** A component has requested a navigation, which carries the recent messages over. */
  noteNavigationRequest(): void {
    this.#carried = [...this.#recent];
  }

  /** The page has reached the new location. It keeps the carried messages, and on the same path the timed ones. */
  noteNavigated(isSamePath: boolean): void {
    const isCarried = ({ id }: Flash): boolean => this.#carried.some((flash) => flash.id === id);
    const timed = isSamePath
      ? this.#stored.filter((flash) => flash.seconds !== undefined && !isCarried(flash))
      : [];
    this.#recent = [...this.#carried];
    this.#show([...timed, ...this.#carried]);
  }

  /** A patch shows the new location. Until then, each redirect carries the messages on. */
  notePatch(): void {
    if (this.#unshown.length > 0) this.#unshown = [];
    if (this.#carried.length === 0) return;
    this.#carried = [];
    this.#recent = [];
  }

  /** Saves the messages that were not shown yet, before a forced reload such as after a logout. */
  saveBeforeReload(): void {
    if (this.#carried.length === 0) this.#carried = this.#unshown;
    this.saveToCookie();
  }

  /** Saves the carried messages in a cookie, since the state does not survive a full page load. */
  saveToCookie(): void {
    const flashes = this.#carried.map(({ text, kind, seconds }) => ({ text, kind, seconds }));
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
    this.#show([...this.#stored, ...flashes]);
    this.#recent.push(...flashes);
    this.#unshown.push(...flashes);
    if (this.tree.host.request.isNavigating) this.noteNavigationRequest();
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
    for (const id of this.#timed) if (!flashes.some((flash) => flash.id === id)) this.#timed.delete(id);
    const text = JSON.stringify(flashes);
    if (text !== (this.tree.host.state.peek(KEY)?.text ?? "[]")) this.#cell().load(text);
  }
}

const [isSeconds] = SECONDS;

/** The cookie comes from the client, so anything but a list of messages is ignored. */
function parseCookie(cookie: string): Flash[] {
  try {
    const items: Flash[] = cookie.startsWith(COOKIE_FORMAT)
      ? JSON.parse(cookie.slice(COOKIE_FORMAT.length))
      : [];
    return items
      .filter(({ text, kind }) => typeof text === "string" && typeof kind === "string")
      .map(({ text, kind, seconds }) =>
        createFlash(text, kind, isSeconds(seconds as never) ? seconds : undefined),
      );
  } catch {
    return [];
  }
}
