import { STATUS_CODES } from "node:http";
import type { Context } from "hono";
import { cloneRawRequest } from "hono/request";
import type { ContentfulStatusCode } from "hono/utils/http-status";
import type { HandlerCall } from "../../shared/protocol.js";
import { REFUSED_FILE } from "../forms/form-model.js";
import { findUploadField } from "../forms/page-uploads.js";
import type { UploadModel } from "../forms/upload-model.js";
import type { Environment } from "../session/environment.js";
import { CannotResume } from "../session/page-token.js";
import type { AuthorizedRequest } from "../session/request-context.js";
import { resumeSession } from "../session/resume.js";
import { type RenderedDocument, Session } from "../session/session.js";
import { findHandler } from "../view/find-handler.js";
import { hasRealKey, positionalRows } from "../view/rows.js";
import { sendAttachment } from "./attachment.js";
import { type Authorizer, foreignOriginRefusal, withCookies, withHeaders } from "./authorizer.js";
import { CONTENT_HASH_FIELD, HANDLER_FIELD, SHOWN_FIELD, TOKEN_FIELD } from "./document.js";
import { BadForm, type FormFile, isFormBody, readForm } from "./form-body.js";
import { hasClientLeft, sendDocument, sendErrorPage, whileAwaited } from "./page-load.js";
import { editedControls } from "./shown-controls.js";

const HIDDEN_FIELDS: readonly string[] = [HANDLER_FIELD, CONTENT_HASH_FIELD, TOKEN_FIELD, SHOWN_FIELD];

/** Answers a form that was submitted with scripts off. It comes after the app's own routes. */
export async function postForm(
  environment: Environment,
  authorizer: Authorizer,
  context: Context,
): Promise<Response> {
  const { req } = context;
  if (!isFormBody(req.raw)) return context.notFound();
  if (!isFromOwnPage(authorizer, req.raw)) return foreignOriginRefusal(req.raw);
  const result = await authorizer.authorizeFormPost(context);
  if (result.authorized) {
    const { cookiesToSet } = result.authorized;
    const response = await answerForm(environment, context, result.authorized);
    // A session's document has these cookies already.
    const sent = response.headers.getSetCookie();
    return withCookies(
      response,
      cookiesToSet.filter((cookie) => !sent.includes(cookie)),
    );
  }
  const { status, isTemporary, headers } = result;
  // The user can send the same post again by reloading. A redirect would discard it.
  const text = STATUS_CODES[status] ?? "";
  return withHeaders(
    isTemporary ? context.text(text, status as ContentfulStatusCode) : redirectToSelf(context),
    headers,
  );
}

async function answerForm(
  environment: Environment,
  context: Context,
  authorized: AuthorizedRequest,
): Promise<Response> {
  const { req } = context;
  // Middleware may have read the body, which Hono then keeps.
  const request = req.raw.bodyUsed ? await cloneRawRequest(req) : req.raw;
  const { limits } = environment;
  const hidden = new Map<string, string>();
  const fields: [name: string, text: string][] = [];
  let form: PostedForm | undefined;
  // The hidden fields are the form's first children, so they arrive before its files.
  const open = async (): Promise<PostedForm | undefined> => {
    if (hidden.get(HANDLER_FIELD)) form ??= await PostedForm.open(environment, context, authorized, hidden);
    return form;
  };
  try {
    const maxBytes = Number(request.headers.get("content-length")) || Infinity;
    for await (const part of readForm(request, context.env, limits)) {
      if (part.file) {
        if (part.file.name) await (await open())?.receiveFile(part.name, part.file, maxBytes);
      } else if (!HIDDEN_FIELDS.includes(part.name)) fields.push([part.name, part.text]);
      else if (!hidden.has(part.name)) hidden.set(part.name, part.text);
    }
    const bytes = fields.reduce((sum, [name, text]) => sum + Buffer.byteLength(name + text), 0);
    if (bytes > limits.eventBytes)
      throw new BadForm(413, `The form passed limits.eventBytes (${limits.eventBytes}).`);
    const posted = await open();
    if (!posted) return context.notFound();
    const { session } = posted;
    const document = await whileAwaited(session, context, posted.submit(fields, hidden.get(SHOWN_FIELD)));
    const [attachment] = session.renderer.attachments ?? [];
    if (!attachment) return sendDocument(session, context, document);
    await posted.discardFiles();
    void session.end();
    return sendAttachment(context, attachment, document.cookies);
  } catch (error) {
    await form?.discardFiles();
    void form?.session.end();
    if (error instanceof BadForm) return context.text(error.message, error.status);
    if (error instanceof CannotResume) return redirectToSelf(context);
    return sendErrorPage(environment, context, authorized, error);
  }
}

function isFromOwnPage(authorizer: Authorizer, request: Request): boolean {
  const origin = request.headers.get("origin");
  const site = request.headers.get("sec-fetch-site");
  // Under "Referrer-Policy: no-referrer", a form's origin is "null" even to its own site.
  if (origin === "null" || (origin === null && site !== null)) return site === "same-origin";
  return authorizer.allowsOriginOf(request);
}

/** The browser then gets whatever a first load gets. */
function redirectToSelf(context: Context): Response {
  const { pathname, search } = new URL(context.req.url);
  // A path that starts with two slashes would name another host.
  return context.redirect(pathname.replace(/^\/\//, "/.//") + search, 303);
}

/** A posted form, and the session that runs its handler. */
class PostedForm {
  /** It is undefined if the page no longer has the form that the user saw. */
  readonly #call: HandlerCall | undefined;
  readonly #filled = new Set<UploadModel>();
  readonly #stored = new Set<UploadModel>();
  #hasRefusedFile = false;

  private constructor(
    readonly session: Session,
    to: string,
    contentHash: string | undefined,
  ) {
    const { renderer, request } = session;
    const found = request.redirect || request.hasMoved ? undefined : findHandler(renderer.tree.root, to);
    if (found?.eventType !== "submit" || found.isDisabled) return;
    // In a list without keys, only an unchanged page proves that this is still the same row.
    const isByPosition = positionalRows(found.path).some((row) => row.isInList && !hasRealKey(row));
    if (isByPosition && renderer.serialize().digest !== contentHash) return;
    this.#call = { to };
  }

  static async open(
    environment: Environment,
    context: Context,
    request: AuthorizedRequest,
    hidden: ReadonlyMap<string, string>,
  ): Promise<PostedForm> {
    const [to, digest, token] = HIDDEN_FIELDS.map((name) => hidden.get(name));
    // A page with many forms cannot give each its token. Without one, the page starts afresh.
    const session =
      token === undefined
        ? await startAfresh(environment, context, request)
        : await resumeSession(
            environment,
            request,
            { token, digest, runtime: environment.runtimeHash },
            { isLive: false, isAbandoned: () => hasClientLeft(context.req.raw, context.env) },
          );
    return new PostedForm(session, to as string, digest);
  }

  /** A file that no rendered upload field is waiting for is left unread. */
  async receiveFile(fieldName: string, { body, ...file }: FormFile, maxBytes: number): Promise<void> {
    const field = this.#call && findUploadField(this.session.renderer, fieldName);
    if (!field) return;
    const isFirst = !this.#filled.has(field);
    this.#filled.add(field);
    if (await field.receive({ ...file, maxBytes, isFirst }, body)) this.#stored.add(field);
    else this.#hasRefusedFile = true;
  }

  /** Runs the handler, and returns a redirect or the page as it is afterwards. */
  async submit(form: [name: string, text: string][], shown: string | undefined): Promise<RenderedDocument> {
    const { session } = this;
    for (const field of this.#stored) await field.onDone?.();
    const params = { edited: editedControls(shown, form) };
    const data = { form, params, detail: this.#hasRefusedFile ? REFUSED_FILE : undefined };
    if (this.#call) await session.submitForm({ ...this.#call, data });
    const document = await session.renderDocument();
    if (document.redirect !== undefined) {
      await this.discardFiles();
      return document;
    }
    // No runtime reports a failed or lost submit, so the page would look as if all went well.
    if (document.patch.errors?.some(({ event }) => event !== undefined))
      return { ...document, status: 500, notice: "error" };
    return this.#call ? document : { ...document, status: 409, notice: "lost" };
  }

  /** Call it when the post ends without a page, since no token then knows of its files. */
  async discardFiles(): Promise<void> {
    await Promise.all([...this.#filled].map((field) => field.discardFiles()));
  }
}

async function startAfresh(
  environment: Environment,
  context: Context,
  request: AuthorizedRequest,
): Promise<Session> {
  const session = new Session(environment, request);
  try {
    await whileAwaited(session, context, session.renderer.renderFirst(true));
    if (session.request.redirect) throw new CannotResume("The page redirects.");
    return session;
  } catch (error) {
    void session.end();
    throw error;
  }
}
