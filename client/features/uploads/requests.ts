import { DISCARD_HEADER, TICKET_HEADER, UPLOAD_CONTENT_TYPE } from "../../../shared/uploads.js";

/** A browser opens six connections to a host, and events over HTTP need some of them. */
const MAX_AT_ONCE = 3;
/** This many keys fit into a keepalive request. */
const MAX_DISCARDED_KEYS = 900;

const running = new Set<XMLHttpRequest>();
const waiting = new Map<XMLHttpRequest, File>();

function startWaiting(): void {
  for (const [request, file] of waiting) {
    if (running.size >= MAX_AT_ONCE) return;
    waiting.delete(request);
    running.add(request);
    request.send(file);
  }
}

/** Returns what aborts it. `onEnd` gets the status, or 0 for a broken connection, and is not called after an abort. */
export function sendFile(
  file: File,
  ticket: string,
  onProgress: (percent: number) => void,
  onEnd: (status: number) => void,
): () => void {
  // fetch() reports no progress of a request's body.
  const request = new XMLHttpRequest();
  request.open("POST", location.href);
  request.setRequestHeader("content-type", UPLOAD_CONTENT_TYPE);
  request.setRequestHeader(TICKET_HEADER, ticket);
  request.upload.onprogress = ({ loaded }) => onProgress(Math.floor((100 * loaded) / (file.size || 1)));
  request.onload = () => onEnd(request.status);
  request.onerror = () => onEnd(0);
  request.onloadend = () => {
    running.delete(request);
    startWaiting();
  };
  waiting.set(request, file);
  startWaiting();
  return () => {
    waiting.delete(request);
    request.abort();
  };
}

/** If this fails, the server removes the files by their age. */
export function discard(keys: string[]): void {
  if (keys.length === 0) return;
  fetch(location.href, {
    method: "POST",
    headers: { "content-type": UPLOAD_CONTENT_TYPE, [DISCARD_HEADER]: "1" },
    body: keys.slice(-MAX_DISCARDED_KEYS).join(" "),
    keepalive: true,
  }).catch(() => {});
}
