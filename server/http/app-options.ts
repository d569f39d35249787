import type { BrowserOptions } from "../../shared/browser-options.js";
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
} from "../checks/options.js";
import type { ComponentType } from "../component/component.js";
import type { ErrorInfo } from "../component/host.js";
import type { Router } from "../routing/router.js";
import type { Limits } from "../session/limits.js";
import type { Migrate } from "../session/migration.js";
import type { StateResolver } from "../state/resolver.js";
import type { Secret } from "../state/secrets.js";
import type { Cluster } from "./cluster.js";
import type { Identify } from "./gate.js";
import { PageBuilder } from "./page-builder.js";

export type Root = ComponentType | Router<object, object>;

export interface AppOptions {
  /** Signed into tokens as their audience. Default: the base path. */
  name?: string;
  /** Default: the environment's JWT_SECRET. */
  secret?: Secret;
  /** Default: `new JWTStateResolver({ secret })`. */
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

const BROWSER_RULES: Record<keyof BrowserOptions, Rule> = {
  pending: FLAG,
  submitLock: FLAG,
  progressBar: FLAG,
  offlineNotice: [(notice) => notice === false || typeof notice === "string", "a string or false"],
  viewTransitions: FLAG,
};

export function checkAppOptions(options: AppOptions): void {
  checkOptions("App", options, RULES);
  checkOptions("App's browser", options.browser ?? {}, BROWSER_RULES);
  if (options.migrate && !options.version)
    throw new TypeError(
      'The option "migrate" of App runs only for tokens of an earlier "version". Set version: 1.',
    );
}
