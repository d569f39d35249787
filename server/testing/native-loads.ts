import type { DOMWindow } from "jsdom";
import type { RequestInit } from "undici";
import { undici } from "./packages.js";

export type NativeLoad = (url: string, post?: RequestInit | Promise<RequestInit>) => void;

/** Performs the browser's default action for links and submits that the runtime ignores. Add it after the runtime. */
export function followLinksAndForms(window: DOMWindow, load: NativeLoad): void {
  window.addEventListener("click", (event) => {
    const link = (event.target as Element).closest?.<HTMLAnchorElement>("a[href]");
    if (!link || event.defaultPrevented) return;
    event.preventDefault();
    if (!link.hasAttribute("download") && /^(_self)?$/.test(link.target)) load(link.href);
  });
  window.addEventListener("submit", (event) => {
    if (event.defaultPrevented) return;
    event.preventDefault();
    const [form, { submitter }] = [event.target as HTMLFormElement, event];
    const setting = (name: string): string =>
      submitter?.getAttribute(`form${name}`) ?? form.getAttribute(name) ?? "";
    const method = setting("method").toLowerCase();
    if (method === "dialog")
      return form.closest("dialog")?.close(submitter?.getAttribute("value") ?? undefined);

    const url = new URL(setting("action"), window.location.href);
    const entries = [...new window.FormData(form, submitter)];
    const texts = new URLSearchParams(
      entries.map(([name, value]) => [name, typeof value === "string" ? value : value.name]),
    );
    if (method !== "post") load(Object.assign(url, { search: String(texts) }).href);
    else if (setting("enctype") === "multipart/form-data") load(url.href, toMultipart(entries));
    else load(url.href, { method: "POST", body: texts });
  });
}

async function toMultipart(entries: [string, FormDataEntryValue][]): Promise<RequestInit> {
  const body = new undici.FormData();
  for (const [name, value] of entries) {
    if (typeof value === "string") body.append(name, value);
    else body.append(name, new Blob([await value.arrayBuffer()], { type: value.type }), value.name);
  }
  return { method: "POST", body };
}
