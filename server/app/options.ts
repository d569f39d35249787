import type { BrowserOptions } from "../../shared/protocol.js";
import type { ComponentType } from "../component/component.js";
import { Fingerprinter } from "../component/fingerprints.js";
import type { ErrorInfo } from "../component/host.js";
import { createUploadService } from "../forms/upload-service.js";
import { Router } from "../routing/router.js";
import type { Environment } from "../session/environment.js";
import { type Limits, toLimits } from "../session/limits.js";
import type { Migrate } from "../session/migration.js";
import type { Plugin } from "../session/plugins.js";
import { Registry } from "../session/registry.js";
import { HeaderSealer } from "../token/headers.js";
import { JWTStateResolver } from "../token/jwt.js";
import type { StateResolver } from "../token/resolver.js";
import { defaultSecret, resolverSecrets, type Secret } from "../token/secrets.js";
import { Tickets } from "../token/tickets.js";
import type { Identify } from "../transport/authorizer.js";
import { RUNTIME_HASH } from "../transport/runtime-asset.js";
import { describe, isDevelopment, toError } from "../util/errors.js";
import { log } from "../util/log.js";
import {
  ANY,
  COUNT,
  checkOptions,
  FLAG,
  FUNCTION,
  isText,
  matching,
  type Rule,
  TEXT,
  withMethods,
} from "../util/options.js";
import { hash } from "../view/hash.js";
import type { ComponentIdentity } from "../view/nodes.js";
import { PageBuilder } from "../view/page-builder.js";
import type { Cluster } from "./cluster.js";

export type Root = ComponentType | Router<object, object>;

export interface AppOptions {
  /** Signed into tokens as their audience. Default: the base path. */
  name?: string;
  /** Default: the environment's JWT_SECRET. */
  secret?: Secret;
  /** Default: a JWT, signed with a key that is derived from `secret`. */
  stateResolver?: StateResolver;
  page?: PageBuilder;
  /** Default: "websocket", which falls back to HTTP where no socket opens. */
  transport?: "websocket" | "http";
  /** The path that the browser sees the app under. Default: "/". */
  basePath?: string;
  /** Other origins whose pages may connect. */
  origins?: readonly string[];
  /** Says who made a request. A page's state then stays with that user. */
  identify?: Identify;
  /** Lets `disconnect` reach the app's other processes. Default: this process alone. */
  cluster?: Cluster;
  limits?: Partial<Limits>;
  /** Raise it when a state field changes its name or shape. Pages of an earlier version go through `migrate`. Default: 0. */
  version?: number;
  /** Without it, pages of an earlier version reload. */
  migrate?: Migrate;
  /** Shows what a crash would lose: every event meets a page rebuilt from its token. Ignored in production. */
  rebuildEveryEvent?: boolean;
  browser?: BrowserOptions;
  /** Where uploads wait. Several machines must share it. Default: one in the system's temporary directory. */
  uploadDirectory?: string;
  /** Default: log it. */
  onError?: (error: Error, info: ErrorInfo) => unknown;
}

const RULES: Record<keyof AppOptions, Rule> = {
  name: TEXT,
  secret: ANY,
  stateResolver: withMethods("createToken", "resolve"),
  page: [(page: unknown) => page instanceof PageBuilder, "a PageBuilder"],
  transport: matching(/^(websocket|http)$/, '"websocket" or "http"'),
  basePath: matching(
    /^(\/(?!\.\.?(\/|$))[\w.~@-]+)*\/?$/,
    'a path such as "/shop", of letters, digits and "-._~@"',
  ),
  origins: ANY,
  identify: FUNCTION,
  cluster: withMethods("publish", "subscribe"),
  limits: ANY,
  version: COUNT,
  migrate: FUNCTION,
  rebuildEveryEvent: FLAG,
  browser: ANY,
  uploadDirectory: [isText, "a path"],
  onError: FUNCTION,
};

const NOTICE: Rule = [(notice) => notice === false || typeof notice === "string", "a string or false"];

const BROWSER_RULES: Record<keyof BrowserOptions, Rule> = {
  pending: FLAG,
  submitLock: FLAG,
  progressBar: FLAG,
  offlineNotice: NOTICE,
  errorNotice: NOTICE,
  lostNotice: NOTICE,
  sortNotices: ANY,
  viewTransitions: FLAG,
};

/** A text that has no placeholders but these. */
const textWith = (...placeholders: string[]): Rule => [
  (text) =>
    isText(text) && (String(text).match(/\{\w+\}/g) ?? []).every((found) => placeholders.includes(found)),
  `a text with no placeholders${placeholders.length > 0 ? ` but ${placeholders.join(", ")}` : ""}`,
];

const SORT_NOTICE_RULES = {
  hint: textWith(),
  position: textWith("{number}", "{count}"),
  positionInList: textWith("{number}", "{count}", "{label}"),
  pickedUp: textWith("{position}"),
  dropped: textWith("{position}"),
  cancelled: textWith(),
};

function checkAppOptions(options: AppOptions): void {
  checkOptions("App", options, RULES);
  checkOptions("App's browser", options.browser ?? {}, BROWSER_RULES);
  checkOptions("App's browser.sortNotices", options.browser?.sortNotices ?? {}, SORT_NOTICE_RULES);
  if (options.migrate && !options.version)
    throw new TypeError(
      'The option "migrate" of App runs only for tokens of an earlier "version". Set version: 1.',
    );
}

export function toEnvironment(root: Root, options: AppOptions, plugins: readonly Plugin[]): Environment {
  checkAppOptions(options);
  const development = isDevelopment();
  const basePath = (options.basePath ?? "/").replace(/\/$/, "");
  const audience = options.name ?? (basePath || "/");
  const { stateResolver } = options;
  const secret =
    options.secret ?? (stateResolver && resolverSecrets.get(stateResolver)) ?? defaultSecret(development);
  const limits = toLimits(options.limits);
  const onError = toReporter(plugins, options.onError);
  return {
    root: toRootComponent(root),
    pageBuilder: options.page ?? new PageBuilder(),
    resolver: stateResolver ?? JWTStateResolver.withDerivedKey(secret),
    audience,
    basePath,
    subprotocol: `rxxxt.${hash(basePath, audience)}`,
    usesSocket: options.transport !== "http",
    browser: options.browser,
    limits,
    isDevelopment: development,
    rebuildsEveryEvent: development && options.rebuildEveryEvent === true,
    version: options.version ?? 0,
    migrate: options.migrate,
    runtimeHash: RUNTIME_HASH,
    secret,
    headerSealer: new HeaderSealer(secret),
    fingerprinter: new Fingerprinter(secret, options.version ?? 0),
    tickets: new Tickets(secret, audience),
    uploads: createUploadService({ secret, audience, directory: options.uploadDirectory, limits, onError }),
    registry: new Registry(limits),
    plugins,
    onError,
  };
}

function toRootComponent(root: Root): ComponentIdentity {
  if (root instanceof Router) return Object.defineProperty(() => root.view(), "name", { value: "App" });
  if (typeof root === "function") return root;
  throw new TypeError(
    `App takes a component or a Router, and got ${describe(root)}. Pass the component itself: new App(Counter).`,
  );
}

function logError(error: unknown, { source, component, location }: ErrorInfo): void {
  log(`${source} error${component ? ` in ${component}` : ""}${location ? ` at ${location}` : ""}`, error);
}

/** A reporter that fails must not take the page down with it. */
function toReporter(
  plugins: readonly Plugin[],
  onError: (error: Error, info: ErrorInfo) => unknown = logError,
): Environment["onError"] {
  return async (thrown, info) => {
    const error = toError(thrown);
    try {
      if (!plugins.map((plugin) => plugin.onError?.(error, info)).includes(true)) await onError(error, info);
    } catch (failure) {
      logError(error, info);
      log("onError threw", failure);
    }
  };
}
