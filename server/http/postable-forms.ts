import { HANDLER_PREFIX, RAW_END_COMMENT, RAW_START_COMMENT, UPLOAD_ATTRIBUTE } from "../../shared/markup.js";
import { escapeHtml } from "../view/escape.js";

/** The runtime takes out the inputs whose names start like these. */
export const HANDLER_FIELD = "_rxxxt_handler";
export const DIGEST_FIELD = "_rxxxt_digest";
export const TOKEN_FIELD = "_rxxxt_token";

/** What the copies of a token may add to one document. Most first loads have scripts, and need none. */
const TOKEN_BUDGET = { firstLoad: 32 * 1024, afterPost: 4 * 2 ** 20 };

const SUBMIT_HANDLER = new RegExp(` ${HANDLER_PREFIX}submit="([\\w-]+)`);
const UPLOAD_INPUT = new RegExp(`<input [^>]* ${UPLOAD_ATTRIBUTE}="`);
/** Attribute values have their quotes and angle brackets escaped. Raw markup, scripts and styles do not. */
const FORM_OR_UNESCAPED = new RegExp(
  `<!--\\${RAW_START_COMMENT}-->.*?<!--\\${RAW_END_COMMENT}-->|<(script|style)[ >].*?</\\1>|<form( [^>]*)>`,
  "gs",
);

/** Makes each form with a submit handler work with scripts off, as an ordinary post to its page's URL. */
export function withPostableForms(
  { html, digest }: { html: string; digest: string },
  token: string,
  isAfterPost: boolean,
): string {
  if (!html.includes("<form ")) return html;
  let budget = isAfterPost ? TOKEN_BUDGET.afterPost : TOKEN_BUDGET.firstLoad;
  const postable = html.replace(
    FORM_OR_UNESCAPED,
    (whole, _tag, attributes: string | undefined, at: number) => {
      const address = attributes && SUBMIT_HANDLER.exec(attributes)?.[1];
      if (!address) return whole;
      const method = attributeIn(attributes, "method");
      // Such a form says itself what it does without scripts.
      if (attributeIn(attributes, "action") || (method && method.toLowerCase() !== "post")) return whole;

      const hasFiles = UPLOAD_INPUT.test(html.slice(at, html.indexOf("</form>", at)));
      budget -= token.length;
      return (
        // Of two attributes with one name, a browser takes the first.
        `<form${method ? "" : ' method="post"'}${hasFiles ? ' enctype="multipart/form-data"' : ""}${attributes}>` +
        (budget >= 0 ? hidden(TOKEN_FIELD, token) : "") +
        hidden(DIGEST_FIELD, digest) +
        hidden(HANDLER_FIELD, address)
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
