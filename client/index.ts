/** Defines `window.rxxxt`, and starts the runtime as soon as the content is parsed. */
import { BOOT_ELEMENT_ID, type Boot, UNKNOWN_CHECKSUM } from "../shared/protocol.js";
import { withBasePath } from "../shared/urls.js";
import type { Hook, Rxxxt } from "./api.js";
import { Connection } from "./connection.js";
import { keptDrafts, watchDrafts } from "./drafts/edited.js";
import { takeSavedPage } from "./drafts/stored.js";
import { emit, off, on } from "./emitter.js";
import { features, setFeatureBasePath } from "./features.js";
import { loadRecovery, options, showFeedback } from "./feedback.js";
import { replayEarlyEdits, watchEdits } from "./fields.js";
import { defineHook } from "./hooks.js";
import { navigate } from "./navigation.js";
import { LivePage, watchScrolling } from "./page.js";

let page: LivePage | undefined;
let basePath = "";
/** These are plain objects until the bindings feature defines accessors on them. */
const stores: Record<string, object> = Object.create(null);

function whenParsed(run: () => void): void {
  if (document.readyState === "loading") document.addEventListener("DOMContentLoaded", run);
  else run();
}

const api: Rxxxt = {
  on,
  off,
  hook: (name, hook) => defineHook(name, hook as unknown as Hook<Element>),
  store(name): never {
    stores[name] ??= {};
    return stores[name] as never;
  },
  navigate(url, how): void {
    const go = (): unknown =>
      page && navigate(withBasePath(url, basePath), how?.replace ? "replace" : "push");
    if (page) go();
    else whenParsed(go);
  },
  get token(): string {
    return page?.token.value ?? "";
  },
};
globalThis.rxxxt = api;

/** Returns false while the content is still being parsed. */
function start(): boolean {
  // The tag is part of the selector, since user content may have any id.
  const element = document.querySelector(`script#${BOOT_ELEMENT_ID}`);
  // The document names the last of the features without which an event would be misread.
  const feature = element?.getAttribute("data-after");
  const isReady = feature ? feature in features : element?.nextSibling;
  if (!element || (!isReady && document.readyState === "loading")) return false;
  const boot: Boot = JSON.parse(element.textContent as string);
  const saved = takeSavedPage(boot.patch.owner, loadRecovery);
  if (saved?.token) {
    Object.assign(boot.patch, { token: saved.token, checksum: UNKNOWN_CHECKSUM });
    boot.session = undefined;
  }
  keptDrafts.push(...(saved?.drafts ?? []));
  const { emits = [], ...patch } = boot.patch;
  Object.assign(options, boot.browser);
  basePath = boot.basePath;
  setFeatureBasePath(basePath);
  page = new LivePage(element, boot);
  if (saved?.hasLost) showFeedback("notice", "lost");
  watchScrolling();
  watchEdits();
  replayEarlyEdits();
  // What the browser itself has restored must not count as an edit, or it would displace a draft.
  watchDrafts(loadRecovery);
  const applying = page.apply(patch);
  const connection = new Connection(page, boot, !!saved?.token);
  // By then the page's own scripts have added their listeners.
  whenParsed(async () => {
    await applying;
    for (const [name, data] of emits) emit(name, data);
    connection.start();
  });
  return true;
}

// An observer runs before the next script does, so the content is read before anything else can change it.
if (!start()) {
  const tryStart = (): void => {
    if (page || start()) observer.disconnect();
  };
  const observer = new MutationObserver(tryStart);
  observer.observe(document, { childList: true, subtree: true });
  document.addEventListener("readystatechange", tryStart);
}
