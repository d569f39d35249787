/** Keeps the document's `<head>` and language in step with the page's `<Head>`s. */
import { DEFAULT_LANG_ATTRIBUTE, HEAD_ATTRIBUTE, REPLACED_ATTRIBUTE, slotOf } from "../../shared/head.js";
import type { Patch } from "../../shared/protocol.js";
import { defineFeature } from "../core.js";

const { documentElement: root, head } = document;
const defaultLang = root.getAttribute(DEFAULT_LANG_ATTRIBUTE) ?? root.lang;
/** The head of the latest patch, until that patch is shown. */
let wanted: Patch["head"];
let hasNavigated = false;

const slotOfElement = (element: Element): string | undefined =>
  slotOf(element.localName, (name) => element.getAttribute(name));

/** A script in such a fragment runs when it is inserted, as it would have in the first HTML. */
function create(html: string): Element {
  const range = document.createRange();
  range.selectNodeContents(head);
  const element = range.createContextualFragment(html).firstElementChild as Element;
  // The policy in force is that of the first load.
  const nonce = document.querySelector<HTMLElement>("script[nonce]")?.nonce;
  if (nonce && element.hasAttribute("nonce")) element.setAttribute("nonce", nonce);
  return element;
}

/** An element that stays is not touched, so that a stylesheet does not load again. */
function showElements(elements: [key: string, html: string][]): Element[] {
  const old = new Map(
    [...head.querySelectorAll(`[${HEAD_ATTRIBUTE}]`)].map((element) => [
      element.getAttribute(HEAD_ATTRIBUTE),
      element,
    ]),
  );
  const shown = elements.map(([key, html]) => old.get(key) ?? create(html));
  for (const element of old.values()) if (!shown.includes(element)) element.remove();
  const first = shown.find(({ isConnected }) => isConnected) ?? null;
  let previous: Element | undefined;
  for (const element of shown) {
    // Scripts that are inserted would otherwise run in the order in which they load.
    if (element instanceof HTMLScriptElement && !element.hasAttribute("async")) element.async = false;
    if (!previous) element === first || head.insertBefore(element, first);
    else if (
      !element.isConnected ||
      previous.compareDocumentPosition(element) & Node.DOCUMENT_POSITION_PRECEDING
    )
      previous.after(element);
    previous = element;
  }
  return shown;
}

/** Puts the document's own elements aside while their slots are taken, and back afterwards. */
function replaceDefaults(taken: Set<string | undefined>): void {
  taken.delete(undefined);
  for (const element of head.querySelectorAll(`:is(meta,link):not([${HEAD_ATTRIBUTE}])`)) {
    if (!taken.has(slotOfElement(element))) continue;
    const template = document.createElement("template");
    template.setAttribute(REPLACED_ATTRIBUTE, "");
    element.replaceWith(template);
    template.content.append(element);
  }
  for (const template of head.querySelectorAll<HTMLTemplateElement>(`[${REPLACED_ATTRIBUTE}]`))
    if (!taken.has(slotOfElement(template.content.children[0]))) template.replaceWith(template.content);
}

defineFeature("head", {
  onPatch(patch) {
    // A resync names the whole head, and so has none if the page has no `<Head>`.
    hasNavigated = !!patch.url;
    wanted = patch.head ?? (patch.html === undefined ? wanted : { elements: [] });
  },
  afterPatch() {
    if (!wanted) return;
    const { lang = defaultLang, elements } = wanted;
    wanted = undefined;
    root.lang = lang;
    const refresh = head.querySelector("meta[http-equiv=refresh i]");
    replaceDefaults(new Set(showElements(elements).map(slotOfElement)));
    // Removing the element does not stop its timer. Only a page load does.
    if (hasNavigated && refresh && !refresh.isConnected) location.reload();
  },
});
