import { Hono } from "hono";
import * as http from "rxxxt/http";
import { redisBackend, redisCluster, redisCookieSessions, redisRateLimits, redisStates } from "rxxxt/redis";
import { expect, test, vi } from "vitest";
import { z } from "zod";

const { Routes, ErrorHandlers } = http;
const nothing = () => {};

test.each([
  ['"*" in "origin" together with credentials', () => http.cors({ origin: "*", credentials: true })],
  ['"*" in "origin"', () => http.cors({ origin: ["https://a.example", "*"], credentials: true })],
  ['"host" of Routes', () => new Routes({ host: [] })],
  ['no option "body"', () => http.dependency(() => 1, { body: {} })],
  ["takes what openApi returns", () => http.openApiPage(new Routes())],
  ['"origin" of cors', () => http.cors({ credentials: true })],
  ["no path or closing slash", () => http.cors({ origin: "https://a.example/" })],
  ["takes a list of hosts", () => http.trustedHosts([])],
  ['the host "https://a.example"', () => http.trustedHosts(["https://a.example"])],
  ['the host "a.*.example"', () => http.trustedHosts(["a.*.example"])],
  ['the host "a.example:80"', () => new Routes({ host: "a.example:80" })],
  ['no option "treshold". It has: threshold.', () => http.compress({ treshold: 1 })],
  ["invalid IP address: proxy.internal", () => http.clientInfo({ proxies: ["proxy.internal"] })],
  ['"seconds" of rateLimit', () => http.rateLimit({ limit: 1 })],
  ['needs a "name"', () => http.rateLimit({ limit: 1, seconds: 1, backend: http.memoryRateLimits() })],
  ["None may be empty or undefined", () => http.bearerAuth({ tokens: { ci: undefined } })],
  ['"tokens" of bearerAuth', () => http.bearerAuth({ tokens: "secret" })],
  ['exactly one of the options "tokens", "verify"', () => http.bearerAuth({})],
  ["cannot hold a colon", () => http.basicAuth({ passwords: { "a:b": "c" } })],
  ['"header", "query", "cookie"', () => http.apiKeyAuth({ header: "a", query: "a", verify: nothing })],
  ["dependency takes a function", () => http.dependency("user")],
  ["needs at least 32", () => http.cookieSessions({ secret: "short" })],
  ['"maxAge" of cookieSessions', () => http.cookieSessions({ maxAge: 0 })],
  ["__Host- Cookie", () => http.cookieSessions({ name: "__Host-a", path: "/shop" })],
  ["only with secure: true", () => http.cookieSessions({ sameSite: "none", secure: false })],
  ['"backend" of cookieSessions', () => http.cookieSessions({ backend: http.memoryRateLimits() })],
  ["The Redis URL", () => redisCookieSessions(undefined)],
  ['"prefix" of redisRateLimits', () => redisRateLimits("redis://127.0.0.1", { prefix: 1 })],
  ["finds no folder", () => http.staticFiles("package.json")],
  ['"write" of requestLog', () => http.requestLog({ write: "stdout" })],
  ['"checks" of health', () => http.health({ checks: { db: true } })],
  ["metrics takes an App", () => http.metrics(new Hono())],
  ["a schema for each variable", () => http.readConfig(z.object({}))],
  ["from 400 to 599", () => new ErrorHandlers().status(200, nothing)],
  ["a class that extends Error", () => new ErrorHandlers().type(Date, nothing)],
  ['unknown type "float"', () => new Routes().get("/{a:float}", nothing)],
  ["The route GET /a needs a function", () => new Routes().get("/a", {})],
  ['"body" of the route POST /a', () => new Routes().post("/a", { body: { text: "string" } }, nothing)],
  ["A GET has no body", () => new Routes().get("/a", { body: z.any() }, nothing)],
  ['into the option "use"', () => new Routes().get("/a", nothing, nothing)],
  [
    'Two routes have the name "a"',
    () => new Routes().get("/a", { name: "a" }, nothing).get("/b", { name: "a" }, nothing),
  ],
  ["served already", () => new Routes().addTo(new Hono()).get("/late", nothing)],
  ['redisBackend has no option "prefx"', () => redisBackend("redis://127.0.0.1", { prefx: "shop" })],
  ['redisStates has no option "prefix"', () => redisStates("redis://127.0.0.1", { prefix: "shop" })],
  ['"timeout" of redisCluster', () => redisCluster("redis://127.0.0.1", { timeout: "5" })],
  ['"version" of openApi', () => http.openApi(new Routes(), { title: "Shop" })],
])("a bad option fails at creation: %s", (message, create) => {
  expect(create).toThrow(message);
});

test("signed cookie sessions do not start in production without a secret", () => {
  vi.stubEnv("NODE_ENV", "production");
  vi.stubEnv("JWT_SECRET", "");
  expect(() => http.cookieSessions()).toThrow("cookieSessions needs a secret in production");
});
