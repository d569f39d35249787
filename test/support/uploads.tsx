import { readdirSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { Component, formState, Link, localState, Router, upload } from "rxxxt";
import { expect } from "vitest";
import { z } from "zod";
import { TICKET_HEADER, UPLOAD_CONTENT_TYPE } from "../../shared/uploads.js";
import { temporaryFolder } from "./temporary-folder.js";

/** Creates an upload directory that is deleted when the test ends. */
export function temporaryDirectory() {
  const path = temporaryFolder();
  const list = () => readdirSync(path);
  return { path, list, expectFiles: () => expect.poll(list) };
}

/** A form with a title and an upload field, at every path but /away. `saved` gets each submit. */
export function attachmentsApp(
  options = {},
  use = async ({ name, path }) => `${name}: ${await readFile(path)}`,
) {
  const saved = [];
  class Attach extends Component {
    clicks = localState(0);
    files = upload(options);
    form = formState(z.object({ title: z.string().min(1, "Enter a title.").max(20) }), {
      initial: { title: "Notes" },
      onSubmit: async ({ title }) => saved.push([title, ...(await this.files.take(use))]),
    });
    render() {
      const { form, files } = this;
      return (
        <form id="form" {...form.props()}>
          <input id="title" {...form.input("title")} />
          <input id="file" {...files.input()} />
          <p id="zone" {...files.dropZone()}>
            <b>Drop here</b>
          </p>
          {files.message({ class: "message" })}
          <ul>
            {files.entries.map(({ id, name, status, progress }) => (
              <li key={id} data-progress={progress}>
                {name} {status}
                <button type="button" class="cancel" onclick={() => files.cancel(id)} />
              </li>
            ))}
          </ul>
          <button id="count" type="button" onclick={() => this.clicks++}>
            {this.clicks}
          </button>
          <button id="save">Save</button>
          <button id="undo" type="reset" />
          <Link href="/away">Away</Link>
        </form>
      );
    }
  }
  return { root: new Router().add("/away", () => <h1>Away</h1>).add("/{*}", Attach), saved };
}

/** Tells a page without a browser of files, and returns its orders by their ids. */
export async function report(page, detail) {
  await page.content();
  const [, to] = /data-on-rxxxt:upload="([^"]+)"/.exec(page.html);
  await page.fire({ id: ++page.lastId, to, data: { detail } });
  const [, orders] = /data-rx-upload="([^"]+)"/.exec(await page.content());
  return Object.fromEntries(JSON.parse(orders.replaceAll("&quot;", '"')));
}

export async function ticketFor(page, size, id = "a") {
  return (await report(page, { picked: [{ id, name: `${id}.txt`, size, type: "text/plain" }] }))[id];
}

export const postFile = (url, ticket, body, headers = {}) =>
  fetch(url, {
    method: "POST",
    headers: { "content-type": UPLOAD_CONTENT_TYPE, [TICKET_HEADER]: ticket, ...headers },
    body,
    duplex: "half",
    redirect: "manual",
  });
