export { type AdmissionKind, admissionKind } from "../transport/authorizer.js";
export type { Authentication } from "./auth.js";
export {
  type ApiKeyAuthOptions,
  apiKeyAuth,
  type BasicAuthOptions,
  type BearerAuthOptions,
  basicAuth,
  bearerAuth,
} from "./auth.js";
export { type ClientInfo, type ClientInfoOptions, clientInfo } from "./client-info.js";
export { compress } from "./compress.js";
export { readConfig } from "./config.js";
export type { CookieSession } from "./cookie-sessions/cookie-session.js";
export { type CookieSessionOptions, cookieSessions } from "./cookie-sessions/cookie-sessions.js";
export type { CookieSessionBackend } from "./cookie-sessions/repository.js";
export { memoryCookieSessions } from "./cookie-sessions/repository.js";
export { type CorsOptions, cors } from "./cors.js";
export { type Dependency, type DependencyOptions, dependency } from "./dependency.js";
export { ErrorHandlers } from "./error-handlers.js";
export { type EventStream, type EventStreamOptions, eventStream } from "./event-stream.js";
export { type SendFileOptions, type StaticFilesOptions, sendFile, staticFiles } from "./files.js";
export { type HealthOptions, health } from "./health.js";
export { trustedHosts } from "./hosts.js";
export { type MetricsOptions, metrics } from "./metrics.js";
export { negotiate } from "./negotiate.js";
export {
  memoryRateLimits,
  type RateLimit,
  type RateLimitBackend,
  type RateLimitOptions,
  rateLimit,
} from "./rate-limit.js";
export { renderHtml } from "./render-html.js";
export { type RequestLogEntry, type RequestLogOptions, requestLog } from "./request-log.js";
export { openApiPage } from "./routes/docs-page.js";
export { InvalidRequest, type RequestIssue } from "./routes/input.js";
export { type OpenApiOptions, openApi } from "./routes/openapi.js";
export type { RouteOptions } from "./routes/route.js";
export { Routes, type RoutesOptions } from "./routes/routes.js";
