import type { BrowserOptions } from "../../shared/protocol.js";
import type { Fingerprinter } from "../component/fingerprints.js";
import type { ErrorInfo } from "../component/host.js";
import type { UploadService } from "../forms/upload-service.js";
import type { HeaderSealer } from "../token/headers.js";
import type { StateResolver } from "../token/resolver.js";
import type { Secret } from "../token/secrets.js";
import type { Tickets } from "../token/tickets.js";
import type { ComponentIdentity } from "../view/nodes.js";
import type { PageBuilder } from "../view/page-builder.js";
import type { Limits } from "./limits.js";
import type { Migrate } from "./migration.js";
import type { Plugin } from "./plugins.js";
import type { Registry } from "./registry.js";

/** The settings and services that all sessions of one app share. */
export interface Environment {
  readonly root: ComponentIdentity;
  readonly pageBuilder: PageBuilder;
  readonly resolver: StateResolver;
  readonly audience: string;
  /** It has no trailing slash, so it is "" for the root. */
  readonly basePath: string;
  /** Names the app, so that several apps can share one server's WebSocket upgrades. */
  readonly subprotocol: string;
  readonly usesSocket: boolean;
  readonly browser: BrowserOptions | undefined;
  readonly limits: Readonly<Limits>;
  readonly isDevelopment: boolean;
  /** In development, this makes each session run one event at most. */
  readonly rebuildsEveryEvent: boolean;
  readonly version: number;
  readonly migrate: Migrate | undefined;
  readonly runtimeHash: string;
  readonly secret: Secret;
  readonly headerSealer: HeaderSealer;
  readonly fingerprinter: Fingerprinter;
  readonly tickets: Tickets;
  readonly uploads: UploadService;
  readonly registry: Registry;
  readonly plugins: readonly Plugin[];
  readonly onError: (error: unknown, info: ErrorInfo) => void;
}
