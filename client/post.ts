import { EVENTS_CONTENT_TYPE, type PostMessage, type ServerMessage } from "../shared/protocol.js";
import { announceError } from "./emitter.js";
import { features } from "./features.js";
import { announceFailure } from "./feedback.js";

/** The server answered with a client error. The message is for developers. */
class RejectedRequest extends Error {}

/**
 * Posts to the page's URL, streams each line of the reply to `onMessage`, and returns whether its status was a success.
 * Throws if the reply breaks off, or is silent for `silenceMs`.
 */
export async function post(
  url: string,
  message: PostMessage,
  onMessage: (message: ServerMessage) => void,
  // A proxy or a login wall may hang a request. A POST of events passes its own signal, and has no timeout.
  signal: AbortSignal = AbortSignal.timeout(10_000),
  silenceMs = 10_000,
): Promise<boolean> {
  const body = JSON.stringify(message);
  const response = await fetch(location.origin + url, {
    method: "POST",
    headers: { "content-type": EVENTS_CONTENT_TYPE },
    body,
    keepalive: features.recovery?.keepalive(body),
    redirect: "manual",
    signal,
  });
  // A proxy or middleware has answered in place of the app.
  if (response.type === "opaqueredirect" || response.status === 401) {
    onMessage({ type: "reload", reason: "The page was redirected." });
    return false;
  }
  if (response.headers.get("content-type") !== EVENTS_CONTENT_TYPE) {
    // A proxy's rate limit has kept the post from the app, so its events can be sent again.
    if (response.status === 429 && message.type !== "cookies") {
      onMessage({ type: "bye", received: 0 });
      return false;
    }
    throw response.status < 500 ? new RejectedRequest((await response.text()).slice(0, 300)) : new Error();
  }
  const reader = (response.body as ReadableStream<BufferSource>)
    .pipeThrough(new TextDecoderStream())
    .getReader();
  const read = (): ReturnType<typeof reader.read> =>
    new Promise((resolve, reject) => {
      const watchdog = setTimeout(() => {
        reject(new Error());
        reader.cancel().catch(reject);
      }, silenceMs);
      reader
        .read()
        .then(resolve, reject)
        .finally(() => clearTimeout(watchdog));
    });
  for (let rest = "", chunk = await read(); !chunk.done; chunk = await read()) {
    const lines = chunk.value.split("\n");
    lines[0] = rest + lines[0];
    rest = lines.pop() as string;
    for (const line of lines) onMessage(JSON.parse(line));
  }
  return response.ok;
}

/** Exchanges a ticket for its cookies. Any process can do that, so it is worth waiting for one. */
export async function setCookies(url: string, ticket: string): Promise<void> {
  for (let tries = 0; ; tries++) {
    try {
      await post(url, { type: "cookies", ticket }, () => {});
      return;
    } catch (error) {
      if (error instanceof RejectedRequest || tries > 7)
        return announceFailure("The page's cookies could not be set.", true);
      await new Promise((resolve) => setTimeout(resolve, 200 * 2 ** tries));
    }
  }
}

/** Checks that the server is reachable and authorizes the page. Returns undefined if there is no answer. */
export async function probe(url: string, showsRejection: boolean): Promise<ServerMessage | undefined> {
  let answer: ServerMessage | undefined;
  await post(url, { type: "probe" }, (message) => {
    answer = message;
  }).catch((error) => showsRejection && announceRejection(error));
  return answer;
}

export function announceRejection(error: unknown): void {
  if (error instanceof RejectedRequest) announceError(error.message);
}
