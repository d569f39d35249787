import { EVENTS_CONTENT_TYPE, type PostMessage, type ServerMessage } from "../../shared/protocol.js";
import type { Link } from "../session/channel.js";
import type { AuthorizedRequest, Environment } from "../session/environment.js";
import { maxMessageBytes } from "../session/limits.js";
import { CannotResume } from "../session/page-token.js";
import type { Session } from "../session/session.js";
import { resumeSession } from "../session/start.js";
import { warn } from "../util/errors.js";
import type { Authorizer } from "./authorizer.js";
import { MalformedMessage, parsePostMessage } from "./messages.js";
import { foreignOriginRefusal, type Origins, refusal } from "./origins.js";
import { readBody } from "./request-body.js";

export const isRuntimePost = ({ method, headers }: Request): boolean =>
  method === "POST" && headers.get("content-type") === EVENTS_CONTENT_TYPE;

/** None of the events ran, so the page may send them again. */
const tryLater = (status: number): Response => replyWith({ type: "bye", received: 0 }, status);

/** Answers what the runtime posts to its page's URL. */
export class Posts {
  readonly #recent = new RecentPosts();

  constructor(
    readonly environment: Environment,
    readonly authorizer: Authorizer,
    readonly origins: Origins,
  ) {}

  async answer(request: Request, bindings: object | undefined): Promise<Response> {
    const { environment } = this;
    if (!this.origins.allowRequest(request)) return foreignOriginRefusal(request);
    const body = await readBody(request, maxMessageBytes(environment.limits));
    if (!body)
      return refusal(413, `The message passed limits.eventBytes (${environment.limits.eventBytes}).`);
    let message: PostMessage;
    try {
      message = parsePostMessage(body.toString());
    } catch (error) {
      if (error instanceof MalformedMessage) return refusal(400, error.message);
      throw error;
    }
    // The handler that set these was admitted. Its page may not be any more, as after a logout.
    if (message.type === "cookies") return this.#setCookies(message.ticket);

    const verdict = await this.authorizer.ask(request.url, Object.fromEntries(request.headers), bindings);
    if (environment.registry.isClosing) return tryLater(503);
    if (!verdict.admission) {
      const { status, advice } = verdict;
      const reason = `The page's URL was answered with ${status}.`;
      const reply =
        status >= 500 || status === 429
          ? tryLater(status)
          : replyWith({ type: "reload", reason }, status >= 400 ? status : 403);
      for (const [name, value] of advice) reply.headers.set(name, value);
      return reply;
    }
    // The page hears nothing of these events, and so reports them lost.
    if (message.type === "post" && this.#recent.isRepeat(message)) return replyWith(undefined);
    const { cookiesToSet } = verdict.admission;
    const admission = { ...verdict.admission, cookiesToSet: [] };
    const reply =
      message.type === "probe"
        ? replyWith({ type: "ready", stamp: environment.tickets.cookieFingerprint(admission.headers.cookie) })
        : await answerPost(environment, admission, message, body.length);
    return withCookies(reply, cookiesToSet);
  }

  async #setCookies(ticket: string): Promise<Response> {
    try {
      return withCookies(replyWith(undefined), await this.environment.tickets.redeemCookies(ticket));
    } catch {
      return refusal(400, "The cookie ticket is not this app's, or has expired.");
    }
  }
}

function withCookies(response: Response, cookies: readonly string[]): Response {
  for (const cookie of cookies) response.headers.append("set-cookie", cookie);
  return response;
}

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
  admission: AuthorizedRequest,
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

const MAX_PAGES = 10_000;

/** When a kept-alive connection breaks before the reply, a browser posts again without asking the page. */
export class RecentPosts {
  /** Each runtime's last serial, least recent first. */
  readonly #serials = new Map<string, number>();

  isRepeat({ claim, serial }: { claim?: string; serial?: number }): boolean {
    if (claim === undefined || serial === undefined) return false;
    if (serial <= (this.#serials.get(claim) ?? -1)) return true;
    this.#serials.delete(claim);
    this.#serials.set(claim, serial);
    if (this.#serials.size > MAX_PAGES) this.#serials.delete(this.#serials.keys().next().value as string);
    return false;
  }
}
