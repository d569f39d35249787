import { DEV_STATUS_PATH, type DevLoad, type DevStatus, type Shell } from "../../shared/dev.js";
import { showProblem } from "./overlay.js";
import { reloadWithState } from "./reload.js";
import type { Wire } from "./wire.js";

const MIN_RETRY_MS = 40;
const MAX_RETRY_MS = 1000;

/** Keeps the page up to date with what `rxxxt dev` runs. The runtime itself fetches the new content. */
export function followServer(load: DevLoad, wire: Wire): void {
  let { process, shell, lastError } = load;
  let stream: EventSource | undefined;
  let retry: ReturnType<typeof setTimeout> | undefined;
  let failures = 0;

  function take(status: DevStatus): void {
    failures = 0;
    const isRestarted = status.process !== process;
    if (isRestarted) [process, lastError] = [status.process, 0];
    const here = location.pathname + location.search;
    const error = status.errors.findLast(({ number, url = here }) => number > lastError && url === here);
    showProblem(status.problem ?? error);
    if (!status.shell) return;
    if (load.isErrorPage) {
      if (isRestarted) location.reload();
      return;
    }
    // Without a socket, the page would not hear of the new code before its next event.
    if (status.shell.version !== shell?.version || (isRestarted && !wire.wantsSocket)) {
      reloadWithState();
      return;
    }
    // The runtime may be in the middle of a long backoff.
    if (isRestarted && !wire.hasSocket) dispatchEvent(new Event("online"));
    swapStyles(shell.styles, status.shell.styles, load.basePath);
    shell = status.shell;
  }

  function connect(): void {
    stream?.close();
    clearTimeout(retry);
    // A browser opens six connections to a host, and a tab that nobody sees must not hold one.
    if (document.hidden) return;
    stream = new EventSource(load.basePath + DEV_STATUS_PATH);
    stream.onmessage = ({ data }) => take(JSON.parse(data));
    stream.onerror = () => {
      stream?.close();
      retry = setTimeout(connect, Math.min(MAX_RETRY_MS, MIN_RETRY_MS * 1.2 ** failures++));
    };
  }

  document.addEventListener("visibilitychange", connect);
  connect();
}

function swapStyles(old: Shell["styles"], fresh: Shell["styles"], basePath: string): void {
  for (const [path, url] of Object.entries(old)) {
    if (fresh[path] === url) continue;
    for (const link of document.querySelectorAll<HTMLLinkElement>(`link[href="${basePath}${url}"]`)) {
      const next = link.cloneNode() as HTMLLinkElement;
      next.setAttribute("href", basePath + fresh[path]);
      // The old one stays until then, or the page would flash without styles.
      next.onload = next.onerror = () => link.remove();
      link.after(next);
    }
  }
}
