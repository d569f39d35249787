/** The types of `window.rxxxt`. Use them with `import type {} from "rxxxt/client"`. */

export type Status = "connecting" | "connected" | "offline";

/** The runtime's own events. Each is also dispatched on `document`, with this as its `detail`. */
export interface RuntimeEvents {
  "rxxxt:status": { status: Status };
  "rxxxt:error": { message: string };
  /** These events did not run because their target had changed, or the runtime cannot know whether they ran. */
  "rxxxt:lost": { events: { type: string; element: Element | undefined }[] };
  /** An element with `data-confirm` is about to ask. `respondWith` replaces the browser's dialog. */
  "rxxxt:confirm": {
    message: string;
    element: Element;
    respondWith(answer: boolean | PromiseLike<boolean>): void;
  };
  "rxxxt:navigate": { url: string; preventDefault(): void };
}

/** Dispatches a custom event on the hook's element. `on:name={handler}` sends it to the server. */
export type Send = (name: string, detail?: unknown) => void;

/** Each element gets a `this` of its own, to keep things on. */
export interface Hook<Target extends Element = HTMLElement> {
  mounted?(element: Target, send: Send): void;
  /** Runs after a patch that changed the element or something inside it. */
  updated?(element: Target, send: Send): void;
  destroyed?(element: Target): void;
}

/** TypeScript infers all type arguments or none. So a hook that names its element's type may have any members. */
// biome-ignore lint/suspicious/noExplicitAny: the members must be callable
type AnyMembers = Record<string, any>;

export interface Rxxxt {
  on<Name extends keyof RuntimeEvents>(name: Name, listener: (data: RuntimeEvents[Name]) => void): void;
  /** Listens for `context.emit(name, data)`. The listener runs after the patch of the same reply. */
  on<Data = unknown>(name: string, listener: (data: Data) => void): void;
  off(name: string, listener: (data: never) => void): void;
  /** A path is relative to the app's base path. */
  navigate(url: string, options?: { replace?: boolean }): void;
  /** Defines the hook of all present and future elements with `data-hook="name"`. */
  hook<Target extends Element = HTMLElement, Own extends object = AnyMembers>(
    name: string,
    hook: Hook<Target> & Own & ThisType<Required<Hook<Target>> & Own>,
  ): void;
  /** The values of a `browserState`. Assigning one updates the page. */
  store<Values extends object = Record<string, unknown>>(name: string): Values;
  /** The token that the page holds now. */
  readonly token: string;
}

declare global {
  var rxxxt: Rxxxt;
}
