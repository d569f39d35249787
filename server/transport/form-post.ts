import type { Context } from "hono";
import { cloneRawRequest } from "hono/request";
import type { HandlerCall, Patch } from "../../shared/protocol.js";
import { REFUSED_FILE } from "../forms/form-model.js";
import { findUploadField } from "../forms/page-uploads.js";
import type { UploadModel } from "../forms/upload-model.js";
import type { AuthorizedRequest, Environment } from "../session/environment.js";
import { CannotResume } from "../session/page-token.js";
import { RenderFailure } from "../session/renderer.js";
import type { Session } from "../session/session.js";
import { type FirstLoad, resumeSession, startSession } from "../session/start.js";
import { findHandler } from "../view/find-handler.js";
import type { Authorizer } from "./authorizer.js";
import { DIGEST_FIELD, HANDLER_FIELD, TOKEN_FIELD } from "./document.js";
import { BadForm, type FormPart, isFormBody, readForm } from "./form-body.js";
import { foreignOriginRefusal, type Origins } from "./origins.js";
import { answerFirstLoad, type FirstLoadSettings } from "./page-load.js";

/** Answers forms that were submitted with scripts off. It comes after the app's own routes. */
export class FormPosts {
  constructor(
    readonly settings: FirstLoadSettings,
    readonly authorizer: Authorizer,
    readonly origins: Origins,
  ) {}

  readonly answer = async (context: Context): Promise<Response> => {
    const { req } = context;
    if (!isFormBody(req.raw)) return context.notFound();
    if (!this.#isFromOwnPage(req.raw)) return foreignOriginRefusal(req.raw);
    const { admission } = await this.authorizer.ask(req.url, req.header(), context.env, "recheck");
    if (!admission) return loadAgain(context);

    // Middleware may have read the body, which Hono then keeps.
    const request = req.raw.bodyUsed ? await cloneRawRequest(req) : req.raw;
    let load: FirstLoad | undefined;
    try {
      load = await this.#run(admission, request, context.env);
    } catch (error) {
      if (error instanceof BadForm) return context.text(error.message, error.status);
      if (error instanceof CannotResume) return loadAgain(context);
      return answerFirstLoad(this.settings, context, admission, () => Promise.reject(error));
    }
    return load ? answerFirstLoad(this.settings, context, admission, async () => load) : context.notFound();
  };

  #isFromOwnPage(request: Request): boolean {
    const { headers } = request;
    const origin = headers.get("origin");
    const site = headers.get("sec-fetch-site");
    // Under "Referrer-Policy: no-referrer", a form's origin is "null" even to its own site.
    if (origin === "null" || (origin === null && site !== null)) return site === "same-origin";
    return this.origins.allowRequest(request);
  }

  /** Nothing if the form is not one that a page of this app has rendered. */
  async #run(
    admission: AuthorizedRequest,
    request: Request,
    bindings: object | undefined,
  ): Promise<FirstLoad | undefined> {
    const { environment } = this.settings;
    const head: Partial<FormHead> = {};
    const fields: [name: string, text: string][] = [];
    let form: PostedForm | undefined;
    // The head is the form's first children, so it has come before any of the form's files.
    const open = async (): Promise<PostedForm | undefined> => {
      if (head.handler) form ??= await PostedForm.open(environment, admission, head as FormHead);
      return form;
    };
    try {
      for await (const part of readForm(request, bindings, environment.limits)) {
        if (part.file) await receiveFile(part.file.name ? await open() : undefined, part, request);
        else if (HEAD_FIELDS.has(part.name)) head[HEAD_FIELDS.get(part.name) as keyof FormHead] ??= part.text;
        else fields.push([part.name, part.text]);
      }
      const bytes = fields.reduce((sum, [name, text]) => sum + Buffer.byteLength(name + text), 0);
      const { eventBytes } = environment.limits;
      if (bytes > eventBytes) throw new BadForm(413, `The form passed limits.eventBytes (${eventBytes}).`);
      return await (await open())?.submit(fields);
    } catch (error) {
      await form?.abandon();
      throw error;
    }
  }
}

const HEAD_FIELDS: ReadonlyMap<string, keyof FormHead> = new Map([
  [HANDLER_FIELD, "handler"],
  [DIGEST_FIELD, "digest"],
  [TOKEN_FIELD, "token"],
]);

async function receiveFile(
  form: PostedForm | undefined,
  { name, file }: FormPart,
  { headers }: Request,
): Promise<void> {
  const maxBytes = Number(headers.get("content-length")) || Infinity;
  if (file) await form?.receiveFile(name, { name: file.name, type: file.type, maxBytes }, file.body);
}

/** The browser then gets whatever a first load gets. */
function loadAgain(context: Context): Response {
  const { pathname, search } = new URL(context.req.url);
  // A path that starts with two slashes would name another host.
  return context.redirect(pathname.replace(/^\/\//, "/.//") + search, 303);
}

/** What a form's hidden inputs say of its page. */
export interface FormHead {
  handler: string;
  digest?: string;
  /** A page with many forms cannot give each its token. Without one, the page starts afresh. */
  token?: string;
}

/** A form that was submitted with scripts off, and the session that runs its handler. */
export class PostedForm {
  /** Nothing if the page no longer has the form that the user saw. */
  readonly #call: HandlerCall | undefined;
  readonly #filled = new Set<UploadModel>();
  readonly #stored = new Set<UploadModel>();
  #hasRefusedFile = false;

  private constructor(
    readonly session: Session,
    head: FormHead,
  ) {
    const { page } = session;
    const found = page.departure ? undefined : findHandler(page.tree.root, head.handler);
    if (found?.eventType !== "submit" || found.isDisabled) return;
    // In a list without keys, only an unchanged page shows that this is still the same row.
    if (found.lists.length > 0 && page.content().digest !== head.digest) return;
    this.#call = { to: head.handler, lists: found.lists.map(({ mark }) => mark) };
  }

  static async open(
    environment: Environment,
    admission: AuthorizedRequest,
    head: FormHead,
  ): Promise<PostedForm> {
    const { token, digest } = head;
    if (token !== undefined) {
      const resume = { token, digest, runtime: environment.runtimeHash };
      return new PostedForm(await resumeSession(environment, admission, resume, false), head);
    }
    const load = await startSession(environment, admission);
    if (load.redirect !== undefined) throw new CannotResume("The page redirects.");
    load.session.page.request.jar.unsent.push(...load.cookies);
    return new PostedForm(load.session, head);
  }

  /** A file that no rendered upload field is waiting for is left unread. */
  async receiveFile(
    fieldName: string,
    file: { name: string; type: string; maxBytes: number },
    body: AsyncIterable<Uint8Array>,
  ): Promise<void> {
    const field = this.#call && findUploadField(this.session.page, fieldName);
    if (!field) return;
    const isFirst = !this.#filled.has(field);
    this.#filled.add(field);
    if (await field.receive({ ...file, isFirst }, body)) this.#stored.add(field);
    else this.#hasRefusedFile = true;
  }

  /** Runs the handler, and returns a redirect or the page as it is afterwards. */
  async submit(form: [name: string, text: string][]): Promise<FirstLoad> {
    const { session } = this;
    const { page } = session;
    const { request } = page;
    for (const field of this.#stored) await field.onDone?.();
    if (this.#call) {
      const data = { form, detail: this.#hasRefusedFile ? REFUSED_FILE : undefined };
      await session.run({ ...this.#call, id: 1, data })?.ended;
      for (let work = page.tree.busyWork(); work; work = page.tree.busyWork()) await work;
    }
    // The next page is not rendered here: the browser's own request for it must be its first load.
    if (!request.navigation && request.needsCheck && !(await request.admit(request.location))) {
      page.tree.flashes.sendAcrossReload();
      page.departure = [request.here().href, "replace"];
    }
    if (!request.navigation && !page.departure) await page.renderFirst(true);
    const redirect = page.departure?.[0] ?? request.navigation?.href;
    if (request.navigation && !page.departure) page.tree.flashes.sendAhead();
    const cookies = request.jar.unsent.splice(0);
    if (redirect !== undefined) {
      await this.abandon();
      return { cookies, redirect };
    }

    const { html: _html, ...patch }: Patch = { n: 0, ...page.takePatch(true) };
    // The handler's error has been reported. With no runtime to show it, the page would look as if all went well.
    const failure = patch.errors?.find(({ event }) => event !== undefined);
    if (failure) throw new RenderFailure(failure.message);
    session.tokens.renew();
    await session.tokens.update(page.state, request.user);
    patch.token = session.tokens.token;
    if (page.tree.tasks.hasLoads) patch.loading = true;
    const status = this.#call ? request.status : 409;
    return { cookies, session, content: page.content(), title: page.title, status, patch };
  }

  /** For a post that ends without a page, so that no token knows of its files. */
  async abandon(): Promise<void> {
    await Promise.all([...this.#filled].map((field) => field.discardFiles()));
    void this.session.end();
  }
}
