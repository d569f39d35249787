import { EVENTS_CONTENT_TYPE, type PostMessage, type ServerMessage } from "../../shared/protocol.js";
import type { Sink } from "../session/channel.js";
import type { Environment } from "../session/environment.js";
import { maxMessageBytes } from "../session/limits.js";
import { CannotResume } from "../session/page-token.js";
import type { AuthorizedRequest } from "../session/request-context.js";
import { Session } from "../session/session.js";
import { type Authorizer, foreignOriginRefusal, refusal } from "./authorizer.js";
import { MalformedMessage, parsePostMessage } from "./messages.js";
import { readBody } from "./request-body.js";

type EventsPost = Extract<PostMessage, { type: "post" }>;

/** A post's envelope is this much larger than that of a socket's message. */
const ENVELOPE_BYTES = 160;
const MAX_REMEMBERED_PAGES = 10_000;

/** A reply streams one message a line, so that what a handler writes before an await shows at once. */
const REPLY_HEADERS = {
  "content-type": EVENTS_CONTENT_TYPE,
  "cache-control": "no-store, no-transform",
  "x-accel-buffering": "no",
};

export const isRuntimePost = ({ method, headers }: Request): boolean =>
  method === "POST" && headers.get("content-type") === EVENTS_CONTENT_TYPE;

/** The HTTP transport. Each post rebuilds the page from its token, runs the events, and ends the session. */
export class PostTransport {
  /** The last serial number of each runtime, least recent first. */
  readonly #serials = new Map<string, number>();

  constructor(
    readonly environment: Environment,
    readonly authorizer: Authorizer,
  ) {}

  async answer(request: Request, bindings: object | undefined): Promise<Response> {
    const { limits, registry, tickets } = this.environment;
    if (!this.authorizer.allowsOriginOf(request)) return foreignOriginRefusal(request);
    const body = await readBody(request, maxMessageBytes(limits));
    if (!body) return refusal(413, `The message passed limits.eventBytes (${limits.eventBytes}).`);
    let message: PostMessage;
    try {
      message = parsePostMessage(body.toString());
    } catch (error) {
      if (error instanceof MalformedMessage) return refusal(400, error.message);
      throw error;
    }
    // The handler that set these cookies was authorized. Its page may no longer be, as after a logout.
    if (message.type === "cookies") {
      return tickets.redeemCookies(message.ticket).then(
        (cookies) => withCookies(replyWith(undefined), cookies),
        () => refusal(400, "The cookie ticket is not this app's, or has expired."),
      );
    }

    const result = await this.authorizer.authorize(
      request.url,
      Object.fromEntries(request.headers),
      bindings,
    );
    if (registry.isClosing) return tryLater(503);
    if (!result.authorized) {
      const { status } = result;
      const reason = `The page's URL was answered with ${status}.`;
      const reply =
        status >= 500 || status === 429
          ? tryLater(status)
          : replyWith({ type: "reload", reason }, status >= 400 ? status : 403);
      for (const [name, value] of result.headers) reply.headers.set(name, value);
      return reply;
    }
    // The page hears nothing of a duplicate's events, and so reports them lost.
    if (message.type === "post" && this.#isDuplicate(message)) return replyWith(undefined);
    const { cookiesToSet, headers } = result.authorized;
    const reply =
      message.type === "probe"
        ? replyWith({ type: "ready", stamp: tickets.cookieFingerprint(headers.cookie) })
        : await this.#answerEvents({ ...result.authorized, cookiesToSet: [] }, message, body.length);
    return withCookies(reply, cookiesToSet);
  }

  /** When a keep-alive connection breaks before the reply, a browser posts again without asking the page. */
  #isDuplicate({ claim, serial }: EventsPost): boolean {
    if (claim === undefined || serial === undefined) return false;
    const serials = this.#serials;
    if (serial <= (serials.get(claim) ?? -1)) return true;
    serials.delete(claim);
    serials.set(claim, serial);
    if (serials.size > MAX_REMEMBERED_PAGES) serials.delete(serials.keys().next().value as string);
    return false;
  }

  async #answerEvents(request: AuthorizedRequest, post: EventsPost, bytes: number): Promise<Response> {
    let session: Session;
    try {
      session = await Session.resume(this.environment, request, post, false);
    } catch (error) {
      if (error instanceof CannotResume) return replyWith({ type: "reload", reason: error.message }, 409);
      throw error;
    }
    const { sink, body } = openStream(session);
    // The headers leave first. Without them, a browser takes a crash for a stale connection, and posts again.
    setImmediate(runEvents, session, sink, post, bytes - post.token.length - ENVELOPE_BYTES);
    return new Response(body, { headers: REPLY_HEADERS });
  }
}

async function runEvents(session: Session, sink: Sink, { events }: EventsPost, bytes: number): Promise<void> {
  if (session.isEnding) return sink.close();
  session.attach(sink);
  // A page posts no events only if its token is getting old, or if it needs a resync.
  if (events.length === 0) session.renewToken();
  const taken = session.environment.rebuildsEveryEvent ? events.slice(0, 1) : events;
  const hasTakenAll = taken.length === events.length;
  session.receive(taken, bytes);
  await session.waitUntilIdle();
  const { tasks } = session.renderer.tree;
  while (hasTakenAll && tasks.hasLoads && !session.isEnding) {
    // From here on, the page may abort this reply for its next event, and so needs the hash now.
    session.sendContentHash(true);
    await tasks.runLoads();
    await session.waitUntilIdle();
  }
  if (!session.isEnding) session.sendContentHash(false);
  session.warnOfWaitingTasks();
  await (hasTakenAll ? session.end() : session.handOver());
}

function openStream(session: Session): { sink: Sink; body: ReadableStream<Uint8Array> } {
  let controller: ReadableStreamDefaultController<Uint8Array>;
  let isOpen = true;
  const body = new ReadableStream<Uint8Array>(
    {
      start(started): void {
        controller = started;
      },
      pull: () => session.notifyDrain(),
      cancel(): void {
        isOpen = false;
        void session.end();
      },
    },
    new ByteLengthQueuingStrategy({ highWaterMark: session.environment.limits.unsentBytes }),
  );
  const sink: Sink = {
    send: (text) => controller.enqueue(Buffer.from(`${text}\n`)),
    get hasBackpressure(): boolean {
      return (controller.desiredSize ?? 0) <= 0;
    },
    close(): void {
      if (isOpen) controller.close();
      isOpen = false;
    },
  };
  return { sink, body };
}

function replyWith(message: ServerMessage | undefined, status = 200): Response {
  return new Response(message ? `${JSON.stringify(message)}\n` : "", { status, headers: REPLY_HEADERS });
}

/** None of the events ran, so the page may send them again. */
const tryLater = (status: number): Response => replyWith({ type: "bye", received: 0 }, status);

function withCookies(response: Response, cookies: readonly string[]): Response {
  for (const cookie of cookies) response.headers.append("set-cookie", cookie);
  return response;
}
