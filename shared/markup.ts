/** Defines the markup that the server writes for the runtime to read. */

import { EDITED_CONTROLS } from "./forms.js";

/** A handler attribute is `data-on-click="handlerId"`, or `"handlerId {options as JSON}"`. */
export const HANDLER_PREFIX = "data-on-";
/** Marks a controlled field. On a select, it holds the selected values as JSON. */
export const BOUND_ATTRIBUTE = "data-rx-bound";
/** Holds a select's `defaultValue` as JSON. The options with those values are marked as selected. */
export const DEFAULT_SELECTION = "data-rx-default";
/** Marks a `tbody` or `colgroup` that HTML requires and the render did not have. */
export const IMPLIED_ATTRIBUTE = "data-rx-implied";
export const LINK_ATTRIBUTE = "data-rx-link";
/** Names the query parameters that a link changes, as a query string without values. */
export const QUERY_ATTRIBUTE = "data-rx-query";
export const UPLOAD_ATTRIBUTE = "data-rx-upload";
/** Marks a binding to a `browserState`, which needs the bindings feature. */
export const BINDING_MARK = "data-rx-state";
export const IGNORE_ATTRIBUTE = "data-ignore";

/** The content of a text-only element is patched like an attribute of this name. */
export const CONTENT = "#content";

export const ROOT_COMMENT = "rxxxt";
export const RAW_START_COMMENT = "[";
export const RAW_END_COMMENT = "]";

export const isTextOnly = (tag: string): boolean => /^(textarea|title|style|script)$/.test(tag);

/** With scripts on, the parser makes no nodes of what these hold. */
export const hasUnparsedContent = (tag: string): boolean => tag === "noscript" || tag === "iframe";

/** The element that the parser puts around this one when it stands directly in a table. */
export const impliedParent = (tag: string): string | undefined =>
  tag === "tr" ? "tbody" : tag === "col" ? "colgroup" : undefined;

/**
 * The structure checksum covers nesting and text lengths. The server computes it as it writes HTML, and the
 * runtime as it reads the parsed nodes. If the two differ, paths cannot be trusted.
 */
export const CHECKSUM_OPEN = -1;
export const CHECKSUM_CLOSE = -2;
export const CHECKSUM_COMMENT = -3;
export const extendChecksum = (checksum: number, step: number): number => (checksum * 31 + step + 4) % 999983;

/** Content that matches one of these needs that feature at once, so its document loads the feature with the runtime. */
export const FEATURE_MARKS: Record<"bindings" | "controlled" | "filters" | "hooks" | "forms", RegExp> = {
  bindings: new RegExp(BINDING_MARK),
  controlled: new RegExp(`${BOUND_ATTRIBUTE}|\\${EDITED_CONTROLS}`),
  filters: /(keys|params|debounce|throttle)("|&quot;):/,
  hooks: /data-hook/,
  forms: /<form/,
};

/** The modifier keys that an event reports. */
export const MODIFIERS = ["altKey", "ctrlKey", "metaKey", "shiftKey"] as const;
