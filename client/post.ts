import { EVENTS_CONTENT_TYPE, type PostMessage, type ServerMessage } from "../shared/protocol.js";
import { announceError } from "./emitter.js";

/** The server answered with a client error. The message is for developers. */
class RejectedRequest extends Error {}

/** Posts to the page's URL, and streams each line of the reply to `onMessage`. Throws if the reply breaks off. */
export async function post(
  url: string,
  message: PostMessage,
  onMessage: (message: ServerMessage) => void,
  // A proxy or a login wall may hang a request. A POST of events passes its own signal, and has no timeout.
  signal: AbortSignal = AbortSignal.timeout(10_000),
): Promise<void> {
  const response = await fetch(location.origin + url, {
    method: "POST",
    headers: { "content-type": EVENTS_CONTENT_TYPE },
    body: JSON.stringify(message),
    redirect: "manual",
    signal,
  });
  // A proxy or middleware has answered in place of the app.
  if (response.type === "opaqueredirect" || response.status === 401)
    return onMessage({ type: "reload", reason: "The page was redirected." });
  if (response.headers.get("content-type") !== EVENTS_CONTENT_TYPE) {
    throw response.status < 500 ? new RejectedRequest((await response.text()).slice(0, 300)) : new Error();
  }
  const reader = (response.body as ReadableStream<BufferSource>)
    .pipeThrough(new TextDecoderStream())
    .getReader();
  for (let rest = "", chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const lines = chunk.value.split("\n");
    lines[0] = rest + lines[0];
    rest = lines.pop() as string;
    for (const line of lines) onMessage(JSON.parse(line));
  }
}

/** Exchanges a ticket for its cookies. Any process can do that, so it is worth waiting for one. */
export async function setCookies(url: string, ticket: string): Promise<void> {
  for (let tries = 0; ; tries++) {
    try {
      return await post(url, { type: "cookies", ticket }, () => {});
    } catch (error) {
      if (error instanceof RejectedRequest || tries > 7)
        return announceError("The page's cookies could not be set.");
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
