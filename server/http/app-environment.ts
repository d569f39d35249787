import { createUploadService } from "../forms/upload-service.js";
import { Router } from "../routing/router.js";
import { CookieTickets } from "../session/cookie-tickets.js";
import type { Environment } from "../session/environment.js";
import { toLimits } from "../session/limits.js";
import { Registry } from "../session/registry.js";
import { JWTStateResolver } from "../state/jwt-resolver.js";
import { resolverSecrets } from "../state/secrets.js";
import { describe, isDevelopment } from "../view/diagnostics.js";
import type { ComponentIdentity } from "../view/nodes.js";
import type { AppOptions, Root } from "./app-options.js";
import { defaultSecret } from "./app-secret.js";
import { toReporter } from "./error-log.js";
import type { PageBuilder } from "./page-builder.js";
import { RUNTIME_HASH } from "./runtime-asset.js";

export function toEnvironment(root: Root, options: AppOptions, page: PageBuilder): Environment {
  const development = isDevelopment();
  const basePath = (options.basePath ?? "/").replace(/\/$/, "");
  const audience = options.name ?? (basePath || "/");
  const { stateResolver } = options;
  const secret =
    options.secret ?? (stateResolver && resolverSecrets.get(stateResolver)) ?? defaultSecret(development);
  const limits = toLimits(options.limits);
  // Looked up at each call, since `metrics` wraps it.
  const onError: Environment["onError"] = (error, info) => environment.onError(error, info);
  const environment: Environment = {
    root: toRootComponent(root),
    resolver: stateResolver ?? new JWTStateResolver({ secret }),
    audience,
    basePath,
    limits,
    isDevelopment: development,
    rebuildsEveryEvent: development && options.rebuildEveryEvent === true,
    version: options.version ?? 0,
    migrate: options.migrate,
    runtimeHash: RUNTIME_HASH,
    tickets: new CookieTickets(secret, audience),
    registry: new Registry(limits),
    defaultTitle: () => page.title,
    uploads: createUploadService({ secret, audience, directory: options.uploadDirectory, limits, onError }),
    onError: toReporter(options.onError),
  };
  return environment;
}

function toRootComponent(root: Root): ComponentIdentity {
  if (root instanceof Router) return Object.defineProperty(() => root.view(), "name", { value: "App" });
  if (typeof root === "function") return root;
  throw new TypeError(
    `App takes a component or a Router, and got ${describe(root)}. Pass the component itself: new App(Counter).`,
  );
}
