import { DISCARD_HEADER, TICKET_HEADER, UPLOAD_CONTENT_TYPE } from "../../shared/uploads.js";
import { UploadRefusal } from "../forms/upload-directory.js";
import type { Environment } from "../session/environment.js";
import type { Gate } from "./gate.js";
import { foreignOriginMessage, type Origins } from "./origins.js";
import { BrokenBody, chunksOf, freedAfterUse } from "./request-body.js";

export const isUploadPost = ({ method, headers }: Request): boolean =>
  method === "POST" && headers.get("content-type") === UPLOAD_CONTENT_TYPE;

const refusal = (status: number, message: string): Response =>
  new Response(message, { status, headers: { "content-type": "text/plain; charset=utf-8" } });

/** What a browser lets a page send as it closes. */
const MOST_DISCARD_BYTES = 65_536;

/** Answers the files that the runtime posts to its page's URL. */
export class UploadPosts {
  constructor(
    readonly environment: Environment,
    readonly gate: Gate,
    readonly origins: Origins,
  ) {}

  async answer(request: Request, bindings: object | undefined): Promise<Response> {
    const { headers } = request;
    const origin = headers.get("origin");
    if (!this.origins.allow(origin, headers.get("host") ?? new URL(request.url).host))
      return refusal(403, foreignOriginMessage(origin));
    try {
      return await (headers.has(DISCARD_HEADER)
        ? this.#discard(request, bindings)
        : this.#store(request, bindings));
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

  async #store(request: Request, bindings: object | undefined): Promise<Response> {
    const verdict = await this.gate.ask(request.url, Object.fromEntries(request.headers), bindings);
    const { admission } = verdict;
    if (!admission) {
      const { status } = verdict;
      return refusal(status >= 400 ? status : 403, `The page's URL was answered with ${status}.`);
    }
    const { tickets, directory } = this.environment.uploads;
    const key = tickets.redeem(request.headers.get(TICKET_HEADER) ?? "", admission);
    if (!key) return refusal(410, "The upload has no valid ticket from a file field of this page.");
    await directory.store(key, freedAfterUse(chunksOf(request, bindings)));
    return new Response(null, {
      status: 204,
      headers: admission.cookiesToSet.map((cookie) => ["set-cookie", cookie]),
    });
  }

  /** Only its own page knows a file's key. It needs no admission: files should go after a logout too. */
  async #discard(request: Request, bindings: object | undefined): Promise<Response> {
    let keys = "";
    for await (const chunk of chunksOf(request, bindings)) {
      keys += Buffer.from(chunk).toString("latin1");
      if (keys.length > MOST_DISCARD_BYTES) return refusal(413, "The list of files to discard is too long.");
    }
    await this.environment.uploads.directory.discard(keys.split(" "));
    return new Response(null, { status: 204 });
  }
}
