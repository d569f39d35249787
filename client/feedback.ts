import type { BrowserOptions } from "../shared/protocol.js";
import { on } from "./emitter.js";

/** The app's browser options. The runtime fills them in when it starts. */
export const options: BrowserOptions = {};

// :where() lets any rule of the page win. The delays hide both elements during a short wait.
const STYLE =
  ":where(rxxxt-progress){position:fixed;inset:0 auto auto 0;z-index:9999;height:3px;background:#3b82f6;" +
  "animation:rxxxt-grow 9s .3s cubic-bezier(0,.9,.2,1) both}" +
  ":where(rxxxt-offline){position:fixed;inset:auto 0 1rem;z-index:9999;width:fit-content;margin:auto;" +
  "padding:.5em 1em;border-radius:2em;background:#333;color:#fff;font:14px system-ui;pointer-events:none;" +
  "animation:rxxxt-show .3s 1s both}" +
  "@keyframes rxxxt-grow{0%{width:0}to{width:95%}}@keyframes rxxxt-show{0%{opacity:0}}";

const shown = new Map<string, Element>();
let sheet: CSSStyleSheet | undefined;

/** Shows the element with that text, or takes it away for false. */
function toggle(tag: string, role: string, text: string | false): void {
  if (text === false) {
    shown.get(tag)?.remove();
    shown.delete(tag);
  } else if (!shown.has(tag)) {
    // The sheet is constructed, because a strict Content-Security-Policy forbids a style element.
    if (!sheet) {
      sheet = new CSSStyleSheet();
      sheet.replaceSync(STYLE);
      document.adoptedStyleSheets.push(sheet);
    }
    const element = Object.assign(document.createElement(tag), { role, textContent: text });
    shown.set(tag, document.body.appendChild(element));
  }
}

export function showProgress(isWaiting: boolean): void {
  toggle("rxxxt-progress", "none", isWaiting && options.progressBar !== false && "");
}

export function showOfflineNotices(): void {
  on("rxxxt:status", ({ status }: { status: string }) => {
    toggle(
      "rxxxt-offline",
      "status",
      status === "offline" && (options.offlineNotice ?? "Offline. Trying to reconnect…"),
    );
  });
}
