import type { HistoryMode, Patch } from "../../shared/protocol.js";
import type { PageState } from "../state/page-state.js";
import type { RenderDependency, Subscriber } from "../state/tracking.js";
import type { HeaderSealer } from "../token/headers.js";
import type { Download } from "./downloads.js";
import type { Fingerprinter } from "./fingerprints.js";
import type { Instance } from "./instance.js";

export interface CookieOptions {
  httpOnly?: boolean;
  secure?: boolean;
  /** Default: "lax". */
  sameSite?: "strict" | "lax" | "none" | "Strict" | "Lax" | "None";
  /** The cookie's lifetime in seconds. */
  maxAge?: number;
  expires?: Date;
  /** Default: the app's base path. */
  path?: string;
  domain?: string;
  /** Whether `context.cookies` shows the change at once (the default), or only after the next request. */
  mirrorState?: boolean;
}

export interface ErrorInfo {
  /** The kind of code that threw. */
  source: "render" | "lifecycle" | "handler" | "job" | "worker" | "state" | "server";
  component?: string;
  /** The page's path and query. */
  location?: string;
}

/** The request context of a page, as components see it. */
export interface PageRequest {
  /** Path and query, without the base path. */
  readonly location: string;
  readonly cookies: Readonly<Record<string, string | undefined>>;
  /** This dependency notifies when the cookies or the middleware's values may have changed. */
  readonly changes: RenderDependency;
  /** Whether a navigation is pending: from `navigate` until the page is at the new location. */
  readonly isNavigating: boolean;
  /** Where the pending navigation leads. It has no location if that is outside the app. */
  readonly destination: { readonly location: string | undefined; readonly mode: HistoryMode } | undefined;
  /** Whether a hook or a render of that component has asked for the pending navigation. */
  isRedirectedBy(component: Subscriber): boolean;
  header(name: string): string | undefined;
  value(key: string): unknown;
  setCookie(name: string, value: string | undefined, options: CookieOptions): void;
  navigate(url: string, replace: boolean): void;
  /** Makes the pending navigation keep the fragment that the address has in the browser. */
  keepFragment(): void;
  setStatus(code: number): void;
}

export interface MatchedRoute {
  readonly pattern: { readonly text: string };
  readonly page: { readonly name: string };
  readonly restores?: boolean;
}

/** The lists of a patch that collect items until it is sent. */
export type PatchList = "dropped" | "aliases" | "flashes" | "downloads";

/** The interface through which components use their session. */
export interface Host {
  readonly state: PageState;
  readonly request: PageRequest;
  readonly environment: { readonly headerSealer: HeaderSealer; readonly fingerprinter: Fingerprinter };
  readonly basePath: string;
  readonly isDevelopment: boolean;
  /** The route that a router has rendered last. */
  route: MatchedRoute | undefined;
  /** Runs a job of that component, inside the app's plugins. */
  runJob(component: string, run: () => Promise<void>): Promise<void>;
  matchPath(pattern: string, path: string, flags?: string): Record<string, unknown> | null;
  /** Runs before a component is constructed from a token. */
  restoreFields?(instance: Instance): void;
  emit(name: string, data: unknown): void;
  addToPatch<Name extends PatchList>(name: Name, item: NonNullable<Patch[Name]>[number]): void;
  /** Calls back once, when the next patch has been built. */
  afterPatch(callback: () => void): void;
  askForTimeZone(known: string | undefined): void;
  /** It is set for a form that was posted with scripts off. A download is then the response, and not part of a patch. */
  readonly attachments: Download[] | undefined;
  useWebsocket(on: boolean): void;
  /** Tells the user that a form has dropped what they entered. */
  reportLostEdit(): void;
  requestFlush(): void;
  isFlushDue(): boolean;
  /** Reports an error only to `onError`, because a component already shows it. */
  log(error: unknown, info: ErrorInfo): void;
  /** Reports an error to `onError` and to the page. `event` is the id of the event that failed, if one did. */
  report(error: unknown, info: ErrorInfo, event?: number): void;
}
