/** A path from the root becomes one from the app's base path. Other URLs stay as they are. */
export const withBasePath = (url: string, basePath: string): string =>
  /^\/(?![/\\])/.test(url) ? basePath + url : url;

export const isUnderBasePath = (path: string, basePath: string): boolean =>
  `${path}/`.startsWith(`${basePath}/`);

export const runsScript = ({ protocol }: URL): boolean => /^(javascript|data|vbscript):$/.test(protocol);

/** The runtime and its features are served under this prefix, after the base path. */
export const ASSET_PREFIX = "/_rxxxt/";

/** A browser skips leading controls and spaces, and tabs and line ends anywhere. */
export const isScriptUrl = (url: string): boolean =>
  url.includes(":") && /^[\0- ]*javascript:/i.test(url.replace(/[\t\n\r]/g, ""));

export const pathAndQuery = ({ pathname, search }: Pick<URL, "pathname" | "search">): string =>
  pathname + search;

/** Unlike `search` and `hash`, this keeps the "?" of an empty query and the "#" of an empty fragment. */
export const withoutOrigin = ({ href }: Pick<URL, "href">): string => href.replace(/^.*?\/\/[^/]*/, "");

/** Unlike `hash`, this keeps the "#" of an empty fragment. */
export const fragmentOf = (href: string): string => /#.*/.exec(href)?.[0] ?? "";
