import { EVENTS_CONTENT_TYPE, type PostMessage } from "../../shared/protocol.js";
import type { Environment } from "../session/environment.js";
import { largestMessage } from "../session/limits.js";
import { MalformedMessage, parsePostMessage } from "../session/messages.js";
import { answerPost, replyWith } from "../session/post-transport.js";
import type { Gate } from "./gate.js";
import { foreignOriginRefusal, type Origins } from "./origins.js";
import { RecentPosts } from "./recent-posts.js";
import { refusal } from "./refusal.js";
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
    readonly gate: Gate,
    readonly origins: Origins,
  ) {}

  async answer(request: Request, bindings: object | undefined): Promise<Response> {
    const { environment } = this;
    if (!this.origins.allowRequest(request)) return foreignOriginRefusal(request);
    const body = await readBody(request, largestMessage(environment.limits));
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

    const verdict = await this.gate.ask(request.url, Object.fromEntries(request.headers), bindings);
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
        ? replyWith({ type: "ready", stamp: environment.tickets.stamp(admission.headers.cookie) })
        : await answerPost(environment, admission, message, body.length);
    return withCookies(reply, cookiesToSet);
  }

  async #setCookies(ticket: string): Promise<Response> {
    try {
      return withCookies(replyWith(undefined), await this.environment.tickets.redeem(ticket));
    } catch {
      return refusal(400, "The cookie ticket is not this app's, or has expired.");
    }
  }
}

function withCookies(response: Response, cookies: readonly string[]): Response {
  for (const cookie of cookies) response.headers.append("set-cookie", cookie);
  return response;
}
