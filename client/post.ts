import { EVENTS_CONTENT_TYPE, type PostMessage, type ServerMessage } from "../shared/protocol.js";

/** The server said no, in words for a developer. */
export class Refusal extends Error {}

/** Posts to the page's URL, and hands on each line of the reply as it comes. Throws if the reply breaks off. */
export async function post(
  url: string,
  message: PostMessage,
  onMessage: (message: ServerMessage) => void,
): Promise<void> {
  const response = await fetch(location.origin + url, {
    method: "POST",
    headers: { "content-type": EVENTS_CONTENT_TYPE },
    body: JSON.stringify(message),
    redirect: "manual",
    // A proxy or a login wall may hold a request for ever. Events may take as long as they like.
    signal: message.type === "post" ? undefined : AbortSignal.timeout(10_000),
  });
  // Something in front of the app has answered in its place.
  if (response.type === "opaqueredirect" || response.status === 401)
    return onMessage({ type: "reload", reason: "The page was redirected." });
  if (response.headers.get("content-type") !== EVENTS_CONTENT_TYPE) {
    throw response.status < 500 ? new Refusal((await response.text()).slice(0, 300)) : new Error();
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
