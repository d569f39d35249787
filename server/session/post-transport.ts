import { EVENTS_CONTENT_TYPE, type PostMessage, type ServerMessage } from "../../shared/protocol.js";
import { warn } from "../view/diagnostics.js";
import type { Link } from "./channel.js";
import type { Admission, Environment } from "./environment.js";
import type { Session } from "./session.js";
import { resumeSession } from "./start.js";
import { CannotResume } from "./token-keeper.js";

/** A reply is one message a line, streamed, so that what a handler writes before an await shows at once. */
const REPLY_HEADERS = {
  "content-type": EVENTS_CONTENT_TYPE,
  "cache-control": "no-store, no-transform",
  "x-accel-buffering": "no",
};

export function replyWith(message: ServerMessage | undefined, status = 200): Response {
  return new Response(message ? `${JSON.stringify(message)}\n` : "", { status, headers: REPLY_HEADERS });
}

/** Rebuilds the page, runs the events, and forgets the page again. */
export async function answerPost(
  environment: Environment,
  admission: Admission,
  post: Extract<PostMessage, { type: "post" }>,
  bytes: number,
): Promise<Response> {
  let session: Session;
  try {
    session = await resumeSession(environment, admission, post, false);
  } catch (error) {
    if (error instanceof CannotResume) return replyWith({ type: "reload", reason: error.message }, 409);
    throw error;
  }
  const { link, body } = openStream(session);
  // The headers leave first. Without them, a browser takes a crash for a stale connection, and posts again.
  setImmediate(run, session, link, post, bytes - post.token.length - ENVELOPE_BYTES);
  return new Response(body, { headers: REPLY_HEADERS });
}

/** What a post has around its events, beyond what a socket's message has. */
const ENVELOPE_BYTES = 160;

async function run(
  session: Session,
  link: Link,
  { events }: Extract<PostMessage, { type: "post" }>,
  bytes: number,
): Promise<void> {
  if (session.isEnding) return link.close();
  session.attach(link);
  // Only a page whose token is getting old, or that has lost track of its nodes, posts no events.
  if (events.length === 0) session.tokens.renew();
  const taken = session.environment.rebuildsEveryEvent ? events.slice(0, 1) : events;
  session.queue.add(taken, bytes);
  const hasTakenAll = taken.length === events.length;
  const { tasks } = session.page.tree;
  await session.settle();
  while (hasTakenAll && tasks.hasLoads && !session.isEnding) {
    // From here on the page may give this reply up for its next event, and so needs the digest now.
    session.channel.sendPatch({ digest: currentDigest(session), loading: true });
    await tasks.runLoads();
    await session.settle();
  }
  if (session.digest === undefined && !session.isEnding)
    session.channel.sendPatch({ digest: currentDigest(session) });
  if (!hasTakenAll) session.channel.send({ type: "bye", received: session.queue.received });
  warnOfWaitingTasks(session);
  await session.end();
}

function currentDigest(session: Session): string {
  session.digest ??= session.page.content().digest;
  return session.digest;
}

export function warnOfWaitingTasks({ page }: Session): void {
  const task = page.tree.tasks.firstWaiting;
  if (!task) return;
  warn(
    `${task.owner.name} added a ${task.kind} that starts once the page has a socket, and this page has none. ` +
      'Use transport: "websocket", or call context.useWebsocket(true).',
  );
}

function openStream(session: Session): { link: Link; body: ReadableStream<Uint8Array> } {
  let controller: ReadableStreamDefaultController<Uint8Array>;
  let isOpen = true;
  const body = new ReadableStream<Uint8Array>(
    {
      start(started): void {
        controller = started;
      },
      pull: () => session.relieve(),
      cancel(): void {
        isOpen = false;
        void session.end();
      },
    },
    new ByteLengthQueuingStrategy({ highWaterMark: session.environment.limits.unsentBytes }),
  );
  const link: Link = {
    send: (text) => controller.enqueue(Buffer.from(`${text}\n`)),
    get isCongested(): boolean {
      return (controller.desiredSize ?? 0) <= 0;
    },
    close(): void {
      if (isOpen) controller.close();
      isOpen = false;
    },
  };
  return { link, body };
}
