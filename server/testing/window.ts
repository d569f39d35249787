import type { DOMWindow } from "jsdom";
import type { RequestInit } from "undici";
import { testRuntime } from "#tooling";
import { BOOT_ELEMENT_ID } from "../../shared/protocol.js";
import type { RuntimeHost } from "../../shared/test-runtime.js";
import { RUNTIME_HASH } from "../transport/runtime-asset.js";
import { catchDownloads } from "./downloads.js";
import type { Network } from "./network.js";
import { jsdom } from "./packages.js";
import { addTopLayer } from "./top-layer.js";

export interface WindowHost extends RuntimeHost {
  readonly network: Network;
  onError(error: unknown): void;
  confirm(question: string): boolean;
  go(url: string, mode: "push" | "replace"): void;
  reload(): void;
  onDownload(file: File): void;
}

const { JSDOM, requestInterceptor, VirtualConsole } = jsdom;

const withoutResources = requestInterceptor((_, { element }) => (element ? new Response("") : undefined));

/** Opens a document in jsdom. It runs only the runtime's script, and loads no styles or frames. */
export function openWindow(html: string, url: URL, host: WindowHost): DOMWindow {
  const virtualConsole = new VirtualConsole();
  virtualConsole.on("jsdomError", (error) => {
    if ((error as { type?: string }).type === "unhandled-exception") host.onError(error.cause);
  });
  const { window } = new JSDOM(html, {
    url: url.href,
    runScripts: "outside-only",
    pretendToBeVisual: true,
    virtualConsole,
    cookieJar: host.network.jar,
    resources: { dispatcher: host.network.dispatcher, interceptors: [withoutResources] },
    beforeParse: (window) => addWhatJsdomLacks(window, host),
  });
  addTopLayer(window);
  catchDownloads(window, host.onDownload);
  return window;
}

export function startRuntime(window: DOMWindow, host: WindowHost): void {
  if (!window.document.querySelector(`script#${BOOT_ELEMENT_ID}`)) return;
  const start = window.eval(
    `(host, location, RUNTIME_HASH) => {${testRuntime}}\n//# sourceURL=rxxxt-runtime.js`,
  ) as unknown;
  (start as (...given: unknown[]) => void)(host, toLoadingLocation(window, host), RUNTIME_HASH);
}

/** jsdom's `location` cannot load a page and cannot be patched, so this wraps it. */
function toLoadingLocation(window: DOMWindow, host: WindowHost): object {
  const loads = {
    assign: (url: string) => host.go(url, "push"),
    replace: (url: string) => host.go(url, "replace"),
    reload: host.reload,
  };
  return new Proxy(loads, { get: (_, name) => Reflect.get(name in loads ? loads : window.location, name) });
}

function addWhatJsdomLacks(window: DOMWindow, host: WindowHost): void {
  const nothing = (): void => {};
  Object.assign(window, {
    TextDecoderStream,
    reportError: host.onError,
    confirm: host.confirm,
    scrollTo: nothing,
    // Each test page is a browser of its own, with no other tabs.
    BroadcastChannel: class {
      postMessage = nothing;
      close = nothing;
    },
    fetch(url: string, { signal, ...init }: RequestInit = {}): Promise<unknown> {
      // The window's signals are not Node's.
      const controller = new AbortController();
      signal?.addEventListener("abort", () => controller.abort());
      return host.network.fetch(url, { ...init, signal: controller.signal });
    },
  });
  Object.assign(window.Element.prototype, { scrollIntoView: nothing, scrollTo: nothing });
  Object.assign(window.Document.prototype, { adoptedStyleSheets: [] });
}
