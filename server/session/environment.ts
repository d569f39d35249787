import type { ErrorInfo } from "../component/host.js";
import type { UploadService } from "../forms/upload-service.js";
import type { StateResolver } from "../token/resolver.js";
import type { Tickets } from "../token/tickets.js";
import type { ComponentIdentity } from "../view/nodes.js";
import type { Limits } from "./limits.js";
import type { Migrate } from "./migration.js";
import type { PageTooling } from "./plugins.js";
import type { Registry } from "./registry.js";

/** What all sessions of one app share. */
export interface Environment {
  readonly root: ComponentIdentity;
  readonly resolver: StateResolver;
  readonly audience: string;
  /** Without a closing slash, so "" for the root. */
  readonly basePath: string;
  readonly limits: Limits;
  readonly isDevelopment: boolean;
  /** For development: no session runs more than one event. */
  readonly rebuildsEveryEvent: boolean;
  readonly version: number;
  readonly migrate: Migrate | undefined;
  readonly runtimeHash: string;
  readonly tickets: Tickets;
  readonly uploads: UploadService;
  readonly registry: Registry;
  /** Set by `rxxxt dev` alone. */
  tooling?: PageTooling;
  /** Set by what keeps metrics, if anything does. */
  observer?: Observer;
  defaultTitle(): string;
  onError(error: unknown, info: ErrorInfo): void;
}

export interface Observer {
  /** A handler has ended, whether or not it threw. */
  eventEnded(seconds: number): void;
  /** A patch has been made, for either transport. */
  patchSent(bytes: number): void;
}

/** The middleware has let a GET of this location through to the page. */
export interface AuthorizedRequest {
  readonly origin: string;
  /** Path and query, without the base path. */
  readonly location: string;
  readonly headers: Readonly<Record<string, string | undefined>>;
  /** What the middleware set on its context. */
  readonly values: Readonly<Record<string, unknown>>;
  readonly user: string | undefined;
  /** The `Set-Cookie` headers of the middleware, where no response has carried them to the browser. */
  readonly cookiesToSet: readonly string[];
  /** Asks the middleware about another location, or other cookies, for the same browser. */
  again(location: string, cookie: string): Promise<AuthorizedRequest | undefined>;
}
