import { EVENTS_CONTENT_TYPE, type PostMessage, type ServerMessage } from "../../shared/protocol.js";
import type { Sink } from "../session/channel.js";
import type { Environment } from "../session/environment.js";
import { maxMessageBytes } from "../session/limits.js";
import { CannotResume } from "../session/page-token.js";
import type { AuthorizedRequest } from "../session/request-context.js";
import { resumeSession } from "../session/resume.js";
import type { Session } from "../session/session.js";
import { RETRY_SOON } from "../util/errors.js";
import { TemporaryFailure } from "../util/retry.js";
import { type Authorizer, foreignOriginRefusal, refusal, withCookies, withHeaders } from "./authorizer.js";
import { stampOf } from "./cookie-stamp.js";
import { type Claim, Duplicates } from "./duplicates.js";
import { MalformedMessage, parsePostMessage } from "./messages.js";
import { hasClientLeft } from "./page-load.js";
import { readBody } from "./request-body.js";

type EventsPost = Extract<PostMessage, { type: "post" }>;

/** A post's envelope is this much larger than that of a socket's message. */
const ENVELOPE_BYTES = 160;

/** A reply streams one message a line, so that what a handler writes before an await shows at once. */
const REPLY_HEADERS = {
  "content-type": EVENTS_CONTENT_TYPE,
  "cache-control": "no-store, no-transform",
  "x-accel-buffering": "no",
};

const PING = JSON.stringify({ type: "ping" } satisfies ServerMessage);

export const isRuntimePost = ({ method, headers }: Request): boolean =>
  method === "POST" && headers.get("content-type") === EVENTS_CONTENT_TYPE;

/** The HTTP transport. Each post rebuilds the page from its token, runs the events, and ends the session. */
export class PostTransport {
  readonly #duplicates: Duplicates;

  constructor(
    readonly environment: Environment,
    readonly authorizer: Authorizer,
    claim: Claim | undefined,
  ) {
    this.#duplicates = new Duplicates(environment, claim);
  }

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
    if (!result.authorized) {
      const { status, isTemporary, headers } = result;
      const reason = `The page's URL was answered with ${status}.`;
      return withHeaders(
        isTemporary ? tryLater(status) : replyWith({ type: "reload", reason }, status >= 400 ? status : 403),
        headers,
      );
    }
    const { cookiesToSet, headers, user } = result.authorized;
    if (registry.isClosing) return withCookies(tryLater(503), cookiesToSet);
    const reply =
      message.type === "probe"
        ? replyWith({ type: "ready", stamp: stampOf(this.environment, headers.cookie, user) })
        : await this.#answerEvents({ ...result.authorized, cookiesToSet: [] }, message, body.length, () =>
            hasClientLeft(request, bindings),
          );
    return withCookies(reply, cookiesToSet);
  }

  async #answerEvents(
    request: AuthorizedRequest,
    post: EventsPost,
    bytes: number,
    isAbandoned: () => boolean,
  ): Promise<Response> {
    const { claim, serial, events, token } = post;
    const mustRunOnce = claim !== undefined && serial !== undefined && events.length > 0;
    // The page hears nothing of a duplicate's events, and so reports them lost.
    if (mustRunOnce && this.#duplicates.isKnown(claim, serial)) return replyWith(undefined);
    let session: Session | undefined;
    try {
      session = await resumeSession(this.environment, request, post, { isLive: false, isAbandoned });
      // A post that is turned away comes again with the same serial number, so it is taken only now.
      if (mustRunOnce && !(await this.#duplicates.take(claim, serial))) {
        void session.end();
        return replyWith(undefined);
      }
    } catch (error) {
      void session?.end();
      if (error instanceof TemporaryFailure) return tryLater(503);
      if (!(error instanceof CannotResume)) throw error;
      return replyWith({ type: "reload", reason: error.message, keep: error.keep }, 409);
    }
    const resumed = session;
    const { sink, body } = openStream(resumed);
    // The headers leave first. Without them, a browser takes a crash for a stale connection, and posts again.
    setImmediate(() =>
      runEvents(resumed, sink, post, bytes - token.length - ENVELOPE_BYTES).catch((error) =>
        resumed.abort(error),
      ),
    );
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
  // A session that is ending may still have to say why.
  await (hasTakenAll && !session.isEnding ? session.end() : session.handOver());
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
        clearInterval(heartbeat);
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
      clearInterval(heartbeat);
    },
  };
  // A proxy cuts off a reply that is silent, and so does the runtime.
  const heartbeat = setInterval(
    () => sink.hasBackpressure || sink.send(PING),
    session.environment.limits.heartbeatSeconds * 1000,
  ).unref();
  return { sink, body };
}

function replyWith(message: ServerMessage | undefined, status = 200, extraHeaders = {}): Response {
  const headers = { ...REPLY_HEADERS, ...extraHeaders };
  return new Response(message ? `${JSON.stringify(message)}\n` : "", { status, headers });
}

/** None of the events ran, so the page may send them again. */
const tryLater = (status: number): Response =>
  replyWith({ type: "bye", received: 0 }, status, status === 503 ? RETRY_SOON : {});
