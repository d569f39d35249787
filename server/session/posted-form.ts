import type { HandlerCall, Patch } from "../../shared/protocol.js";
import { REFUSED_FILE } from "../forms/form-model.js";
import { findUploadField } from "../forms/page-uploads.js";
import type { UploadModel } from "../forms/upload-model.js";
import { findHandler } from "../view/find-handler.js";
import type { Admission, Environment } from "./environment.js";
import { RenderFailure } from "./page.js";
import type { Session } from "./session.js";
import { type FirstLoad, resumeSession, startSession } from "./start.js";
import { CannotResume } from "./token-keeper.js";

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

  static async open(environment: Environment, admission: Admission, head: FormHead): Promise<PostedForm> {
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
    file: { name: string; type: string; mostBytes: number },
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
