import { DISCARD_HEADER, TICKET_HEADER, UPLOAD_CONTENT_TYPE } from "../../shared/uploads.js";
import { UploadRefusal } from "../forms/upload-directory.js";
import type { Environment } from "../session/environment.js";
import type { AuthorizedRequest } from "../session/request-context.js";
import { type Authorizer, foreignOriginRefusal, refusal, withCookies, withHeaders } from "./authorizer.js";
import { BrokenBody, chunksOf, freedAfterUse, readBody } from "./request-body.js";

export const isUploadPost = ({ method, headers }: Request): boolean =>
  method === "POST" && headers.get("content-type") === UPLOAD_CONTENT_TYPE;

/** A browser lets a closing page send this much. */
const MAX_DISCARD_BYTES = 65_536;

/** Answers the files that the runtime posts to its page's URL. */
export class UploadTransport {
  constructor(
    readonly environment: Environment,
    readonly authorizer: Authorizer,
  ) {}

  async answer(request: Request, bindings: object | undefined): Promise<Response> {
    if (!this.authorizer.allowsOriginOf(request)) return foreignOriginRefusal(request);
    if (request.headers.has(DISCARD_HEADER)) return this.#answerFailures(this.#discard(request));
    const result = await this.authorizer.authorize(
      request.url,
      Object.fromEntries(request.headers),
      bindings,
    );
    const { authorized } = result;
    if (!authorized) {
      const { status, headers } = result;
      const message = `The page's URL was answered with ${status}.`;
      return withHeaders(refusal(status >= 400 ? status : 403, message), headers);
    }
    const response = await this.#answerFailures(this.#store(request, bindings, authorized));
    return withCookies(response, authorized.cookiesToSet);
  }

  async #answerFailures(answer: Promise<Response>): Promise<Response> {
    try {
      return await answer;
    } catch (error) {
      if (error instanceof BrokenBody) return refusal(400, error.message);
      const status = error instanceof UploadRefusal ? error.status : 500;
      if (status >= 500) this.environment.onError(error, { source: "server" });
      return refusal(
        status,
        error instanceof UploadRefusal ? error.message : "The file could not be stored.",
      );
    }
  }

  async #store(
    request: Request,
    bindings: object | undefined,
    authorized: AuthorizedRequest,
  ): Promise<Response> {
    const { tickets, uploads } = this.environment;
    const key = tickets.redeemUpload(request.headers.get(TICKET_HEADER) ?? "", authorized);
    if (!key) return refusal(410, "The upload has no valid ticket from a file field of this page.");
    await uploads.directory.store(key, freedAfterUse(chunksOf(request, bindings)));
    return new Response(null, { status: 204 });
  }

  /** Only its own page knows a file's key. It needs no authorization, since files should be deleted after a logout too. */
  async #discard(request: Request): Promise<Response> {
    const keys = await readBody(request, MAX_DISCARD_BYTES);
    if (!keys) return refusal(413, "The list of files to discard is too long.");
    await this.environment.uploads.directory.discard(keys.toString().split(" "));
    return new Response(null, { status: 204 });
  }
}
