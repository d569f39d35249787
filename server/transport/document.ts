import { ELEMENT_FEATURES } from "../../shared/elements.js";
import { EDITED_CONTROLS } from "../../shared/forms.js";
import { DEFAULT_LANG_ATTRIBUTE, REPLACED_ATTRIBUTE, slotOf } from "../../shared/head.js";
import {
  FEATURE_MARKS,
  HANDLER_PREFIX,
  RAW_END_COMMENT,
  RAW_START_COMMENT,
  ROOT_COMMENT,
  UPLOAD_ATTRIBUTE,
} from "../../shared/markup.js";
import { BOOT_ELEMENT_ID, type Boot, type Patch } from "../../shared/protocol.js";
import type { MergedHead } from "../component/head.js";
import type { Environment } from "../session/environment.js";
import { escapeHtml } from "../view/escape.js";
import { portalCopies } from "./portal-copies.js";
import { scriptPath } from "./runtime-asset.js";
import { describeControls } from "./shown-controls.js";

/** An event would be read wrongly without these features, so the runtime starts only after their scripts. */
const EVENT_FEATURES = ["controlled", "filters", "forms"];

interface DocumentParts {
  title: string;
  pageHead: MergedHead | undefined;
  content: string;
  /** This text says that a form's submit failed or was lost, where no runtime can. */
  notice?: string | false;
  boot: Boot;
  /** A Content-Security-Policy may allow scripts by this nonce. */
  nonce: string | undefined;
  /** Whether the page has a form, and only `Origin` can tell where its post comes from. */
  needsOrigin: boolean;
}

/** Under "Referrer-Policy: no-referrer", a form's origin is "null". This policy tells other sites no more than that. */
const SEND_OWN_ORIGIN = '<noscript><meta name="referrer" content="same-origin"></noscript>';

const ELEMENT_MARK = new RegExp(Object.values(ELEMENT_FEATURES).join("|"), "g");

/** Returns bytes, because a string past 128 KB gets memory pages of its own, which costs more than writing its HTML. */
export function writeDocument(
  environment: Environment,
  { title, pageHead, content, notice, boot, nonce, needsOrigin }: DocumentParts,
): Buffer<ArrayBuffer> {
  const { pageBuilder: page, plugins, basePath } = environment;
  const [ownHead, bodyEnd] = (["head", "bodyEnd"] as const).map((name) => {
    const html = page[name].map((part) => part(basePath)).join("");
    return plugins.reduce((text, plugin) => plugin.transformHtml?.(text, basePath, name) ?? text, html);
  });
  const head =
    withoutReplaced(ownHead, pageHead) + (pageHead?.elements.map(({ html }) => html).join("") ?? "");
  const lang = pageHead?.lang
    ? `lang="${escapeHtml(pageHead.lang)}" ${DEFAULT_LANG_ATTRIBUTE}="${escapeHtml(page.lang)}"`
    : `lang="${escapeHtml(page.lang)}"`;
  const script = (name: string): string =>
    `<script src="${escapeHtml(basePath + scriptPath(name))}"${nonce ? ` nonce="${escapeHtml(nonce)}"` : ""}></script>`;
  const marks = new Set(content.match(ELEMENT_MARK));
  // The runtime and its question are there before any form that could be posted unconfirmed.
  const asksFirst = marks.delete(ELEMENT_FEATURES.confirm);
  const runtime = script("runtime") + (asksFirst ? script("confirm") : "");
  const elementFeatures = Object.entries(ELEMENT_FEATURES).map(([name, mark]) =>
    marks.has(mark) ? script(name) : "",
  );
  const copies = marks.has(ELEMENT_FEATURES.portal) ? portalCopies(content) : "";
  const features = Object.entries(FEATURE_MARKS).flatMap(([name, mark]) => (mark.test(content) ? name : []));
  if (pageHead) features.push("head");
  const eventFeatures = features.filter((name) => EVENT_FEATURES.includes(name));
  const otherFeatures = features.filter((name) => !EVENT_FEATURES.includes(name));
  const startAfter = eventFeatures.length > 0 ? ` data-after="${eventFeatures.at(-1)}"` : "";
  // The runtime comes before every other script. Where that allows, it does not hold up the first paint.
  const isEarly = asksFirst || /<script/i.test(head) || /<script/i.test(content);
  const start =
    `<!doctype html><html ${lang} data-rxxxt="connecting"><head><meta charset="utf-8">` +
    withoutReplaced('<meta name="viewport" content="width=device-width, initial-scale=1">', pageHead) +
    (needsOrigin ? SEND_OWN_ORIGIN : "") +
    pluginHead(environment, nonce, false) +
    `${title && `<title>${escapeHtml(title)}</title>`}${isEarly ? runtime : ""}${head}</head>` +
    `<body>${notice ? `<rxxxt-notice role="alert">${escapeHtml(notice)}</rxxxt-notice>` : ""}<!--${ROOT_COMMENT}-->`;
  const end =
    `<script type="application/json"${startAfter} id="${BOOT_ELEMENT_ID}">${JSON.stringify(boot).replaceAll("<", "\\u003c")}</script>` +
    `${copies}${isEarly ? "" : runtime}${eventFeatures.map(script).join("")}` +
    `${elementFeatures.join("")}${otherFeatures.map(script).join("")}${bodyEnd}</body></html>`;
  return Buffer.concat([start, content, end].map((text) => Buffer.from(text)));
}

const META_LINK_OR_UNPARSED = /<(script|style|noscript)[ >].*?<\/\1>|<(meta|link)( [^>]*)>/gs;

/** Puts the elements that a `<Head>` replaces into templates, from which the runtime can bring them back. */
function withoutReplaced(html: string, pageHead: MergedHead | undefined): string {
  if (!pageHead) return html;
  return html.replace(
    META_LINK_OR_UNPARSED,
    (whole, _unparsed, tag: string | undefined, attributes: string) => {
      const slot = tag && slotOf(tag, (name) => attributeIn(attributes, name));
      const isReplaced = slot && pageHead.elements.some((element) => element.slot === slot);
      return isReplaced ? `<template ${REPLACED_ATTRIBUTE}>${whole}</template>` : whole;
    },
  );
}

const pluginHead = (
  { plugins, basePath }: Environment,
  nonce: string | undefined,
  isErrorPage: boolean,
): string => plugins.map((plugin) => plugin.headHtml?.(basePath, nonce, isErrorPage) ?? "").join("");

/** The cause is shown in development alone. */
export function writeErrorDocument(
  environment: Environment,
  cause: unknown,
  nonce: string | undefined,
): string {
  const head = pluginHead(environment, nonce, true);
  const detail = environment.isDevelopment
    ? `<pre>${escapeHtml(String((cause as Error | undefined)?.stack ?? cause))}</pre>`
    : "";
  return `<!doctype html><html lang="en"><meta charset="utf-8"><title>Server error</title>${head}<h1>Something went wrong</h1>${detail}</html>`;
}

/** The runtime takes out the inputs whose names start like these. */
export const HANDLER_FIELD = "_rxxxt_handler";
export const CONTENT_HASH_FIELD = "_rxxxt_digest";
export const TOKEN_FIELD = "_rxxxt_token";
export const SHOWN_FIELD = "_rxxxt_shown";

/** The copies of a token may add this much to one document. Most first loads have scripts, and need none. */
const TOKEN_BUDGET = { firstLoad: 32 * 1024, afterPost: 4 * 2 ** 20 };

const SUBMIT_HANDLER = new RegExp(` ${HANDLER_PREFIX}submit="([\\w-]+)`);
const UPLOAD_INPUT = new RegExp(`<input [^>]* ${UPLOAD_ATTRIBUTE}="`);
/** Attribute values have their quotes and angle brackets escaped. Raw markup, scripts and styles do not. */
const FORM_OR_UNESCAPED = new RegExp(
  `<!--\\${RAW_START_COMMENT}-->.*?<!--\\${RAW_END_COMMENT}-->|<(script|style)[ >].*?</\\1>|<form( [^>]*)>`,
  "gs",
);

/** Such a button puts the form's fields into a URL, or sends them to another site. */
const LEAKING_BUTTON =
  /<(?:button|input)(?= )[^>]* (?:formmethod="(?!post"|dialog")|formaction="\s*(?:[a-z][\w+.-]*:|[/\\]{2}))[^>]*>/gi;

/** Makes each form with a submit handler work with scripts off, as an ordinary post to its page's URL. */
export function withPostableForms(html: string, patch: Patch, isAfterPost: boolean): string {
  if (!html.includes("<form ")) return html;
  const { token, digest } = patch as { token: string; digest: string };
  let budget = isAfterPost ? TOKEN_BUDGET.afterPost : TOKEN_BUDGET.firstLoad;
  const leakingButtons = [...html.matchAll(LEAKING_BUTTON)];
  const postable = html.replace(
    FORM_OR_UNESCAPED,
    (whole, _tag, attributes: string | undefined, at: number) => {
      const handlerId = attributes && SUBMIT_HANDLER.exec(attributes)?.[1];
      if (!handlerId) return whole;
      const method = attributeIn(attributes, "method");
      // Such a form says itself what it does without scripts.
      if (attributeIn(attributes, "action") || (method && method.toLowerCase() !== "post")) return whole;

      const content = html.slice(at, html.indexOf("</form>", at));
      const hasFiles = UPLOAD_INPUT.test(content);
      const mayLeak = leakingButtons.some(({ 0: tag, index }) => {
        const owner = attributeIn(tag, "form");
        return owner ? owner === attributeIn(attributes, "id") : index > at && index < at + content.length;
      });
      if (!mayLeak) budget -= token.length;
      return (
        // Of two attributes with one name, a browser takes the first.
        `<form${method ? "" : ' method="post"'}${hasFiles ? ' enctype="multipart/form-data"' : ""}${attributes}>` +
        (budget >= 0 && !mayLeak ? hidden(TOKEN_FIELD, token) : "") +
        hidden(CONTENT_HASH_FIELD, digest) +
        hidden(HANDLER_FIELD, handlerId) +
        (attributes.includes(EDITED_CONTROLS) ? hidden(SHOWN_FIELD, describeControls(content)) : "")
      );
    },
  );
  return isAfterPost ? postable.replace(FIRST_INVALID, "$1 autofocus$2") : postable;
}

const FIRST_INVALID = /(<(?:input|select|textarea))( [^>]*aria-invalid="true")/;

const hidden = (name: string, value: string): string =>
  `<input type="hidden" name="${name}" value="${escapeHtml(value)}">`;

const attributeIn = (attributes: string, name: string): string | undefined =>
  new RegExp(` ${name}="([^"]*)"`, "i").exec(attributes)?.[1];
