import type { Context } from "hono";
import { cloneRawRequest } from "hono/request";
import type { Admission } from "../session/environment.js";
import { type FormHead, PostedForm } from "../session/posted-form.js";
import type { FirstLoad } from "../session/start.js";
import { CannotResume } from "../session/token-keeper.js";
import { answerFirstLoad, type FirstLoadSettings } from "./first-load.js";
import { BadForm, type FormPart, isFormBody, readForm } from "./form-body.js";
import type { Gate } from "./gate.js";
import { foreignOriginRefusal, type Origins } from "./origins.js";
import { DIGEST_FIELD, HANDLER_FIELD, TOKEN_FIELD } from "./postable-forms.js";

/** Answers forms that were submitted with scripts off. It comes after the app's own routes. */
export class FormPosts {
  constructor(
    readonly settings: FirstLoadSettings,
    readonly gate: Gate,
    readonly origins: Origins,
  ) {}

  readonly answer = async (context: Context): Promise<Response> => {
    const { req } = context;
    if (!isFormBody(req.raw)) return context.notFound();
    if (!this.#isFromOwnPage(req.raw)) return foreignOriginRefusal(req.raw);
    const { admission } = await this.gate.ask(req.url, req.header(), context.env, "recheck");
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
    admission: Admission,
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
  const mostBytes = Number(headers.get("content-length")) || Infinity;
  if (file) await form?.receiveFile(name, { name: file.name, type: file.type, mostBytes }, file.body);
}

/** The browser then gets whatever a first load gets. */
function loadAgain(context: Context): Response {
  const { pathname, search } = new URL(context.req.url);
  // A path that starts with two slashes would name another host.
  return context.redirect(pathname.replace(/^\/\//, "/.//") + search, 303);
}
