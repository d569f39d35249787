import { STATUS_CODES } from "node:http";
import type { MiddlewareHandler } from "hono";
import type { BuiltInParams } from "../../routing/param-types.js";
import { describe } from "../../util/errors.js";
import { checkOptions, listOf, type Rule, required, TEXT } from "../../util/options.js";
import type { Authentication } from "../auth.js";
import { freeName, type JsonSchema, propertiesOf, resolveRoot, SharedSchemas } from "./json-schemas.js";
import { type HttpRoute, nameOf } from "./route.js";
import { Routes } from "./routes.js";

export interface OpenApiOptions {
  title: string;
  /** The version of the API. */
  version: string;
  description?: string;
  /** The base URLs of the paths. An app with a base path lists it here. */
  servers?: readonly string[];
  /** Authentication that `app.http` applies to all routes. That of routes and groups is detected. */
  security?: readonly Authentication<unknown>[];
}

type Json = Record<string, unknown>;

const PARAM_SCHEMAS: { readonly [Name in keyof BuiltInParams]?: JsonSchema } = {
  int: { type: "integer" },
  decimal: { type: "number" },
  uuid: { type: "string", format: "uuid" },
  date: { type: "string", format: "date" },
};

const TEXT_SCHEMA = { type: "string" };
const objectOf = (properties: Json): JsonSchema => ({
  type: "object",
  properties,
  required: Object.keys(properties),
});
const INVALID_REQUEST = objectOf({
  message: TEXT_SCHEMA,
  issues: { type: "array", items: objectOf({ in: TEXT_SCHEMA, path: TEXT_SCHEMA, message: TEXT_SCHEMA }) },
});

const schemeOf = (middleware: MiddlewareHandler): Json | undefined =>
  (middleware as Partial<Authentication<unknown>>)?.securityScheme;

const AUTHENTICATION: Rule = [(middleware) => schemeOf(middleware) !== undefined, "authentication"];

/** Returns an OpenAPI 3.1 document of the routes, as plain data. */
export function openApi(routes: Routes<object, object>, options: OpenApiOptions): Json {
  if (!(routes instanceof Routes)) throw new TypeError(`openApi takes Routes, and got ${describe(routes)}.`);
  checkOptions("openApi", options, {
    title: required(TEXT),
    version: required(TEXT),
    description: TEXT,
    servers: listOf(TEXT, "a list of URLs or paths"),
    security: listOf(AUTHENTICATION, "a list of what bearerAuth, basicAuth and apiKeyAuth return"),
  });
  const { servers, security = [], ...info } = options;
  const schemas = new SharedSchemas();
  const securitySchemes: Json = {};
  const paths: Record<string, Json> = {};

  function nameOfScheme(scheme: Json): string {
    const differs = (name: string): boolean =>
      name in securitySchemes && JSON.stringify(securitySchemes[name]) !== JSON.stringify(scheme);
    const name = freeName(String(scheme.scheme ?? scheme.type), differs);
    securitySchemes[name] = scheme;
    return name;
  }

  for (const route of routes.all) {
    if (route.options.hidden) continue;
    const { template, captures } = route.pattern.toTemplate();
    const { name, summary, description, tags, deprecated } = route.options;
    const guards = [...security, ...route.middleware]
      .map(schemeOf)
      .filter((scheme) => scheme !== undefined)
      .map(nameOfScheme);
    const parameters = [
      ...captures.map(({ name, typeName }) => ({
        name,
        in: "path",
        required: true,
        schema: PARAM_SCHEMAS[typeName as keyof BuiltInParams] ?? TEXT_SCHEMA,
      })),
      ...parametersOf(route, "query", schemas),
      ...parametersOf(route, "headers", schemas),
    ];
    paths[template] ??= {};
    // Of two routes that differ only in types or hosts, a document can hold one.
    paths[template][route.method.toLowerCase()] ??= {
      operationId: name,
      summary,
      description,
      tags,
      deprecated,
      parameters: parameters.length > 0 ? parameters : undefined,
      requestBody: requestBodyOf(route, schemas),
      responses: responsesOf(route, guards.length > 0, schemas),
      security: guards.length > 0 ? [Object.fromEntries(guards.map((guard) => [guard, []]))] : undefined,
    };
  }
  const components = { schemas: schemas.byName, securitySchemes };
  // The round trip drops what is undefined.
  return JSON.parse(
    JSON.stringify({ openapi: "3.1.0", info, servers: servers?.map((url) => ({ url })), paths, components }),
  );
}

function parametersOf(route: HttpRoute, part: "query" | "headers", schemas: SharedSchemas): Json[] {
  const schema = route.options[part];
  if (!schema) return [];
  const root = schemas.describe(schema, "input", `the "${part}" of ${nameOf(route)}`);
  const adopt = schemas.adopt(root);
  return propertiesOf(root).map(([name, property]) => ({
    name,
    in: part === "query" ? "query" : "header",
    description: property.description,
    required: (resolveRoot(root).required as string[] | undefined)?.includes(name) ?? false,
    schema: adopt(property),
  }));
}

function requestBodyOf(route: HttpRoute, schemas: SharedSchemas): Json | undefined {
  const { body, form } = route.options;
  const given = body ?? form;
  if (!given) return undefined;
  const root = schemas.describe(given, "input", `the "${body ? "body" : "form"}" of ${nameOf(route)}`);
  const schema = schemas.adopt(root)();
  const types = body ? ["application/json"] : ["multipart/form-data", "application/x-www-form-urlencoded"];
  return { required: true, content: Object.fromEntries(types.map((type) => [type, { schema }])) };
}

function responsesOf(route: HttpRoute, isGuarded: boolean, schemas: SharedSchemas): Json {
  const { query, headers, body, form, response, produces, status = 200, errors = {} } = route.options;
  const schema =
    response && schemas.adopt(schemas.describe(response, "output", `the "response" of ${nameOf(route)}`))();
  const responses: Record<string, Json> = {
    [status]: {
      description: STATUS_CODES[status] ?? "Success",
      content: schema || produces ? { [produces ?? "application/json"]: { schema } } : undefined,
    },
  };
  if (isGuarded) responses[401] = { description: "The credentials are missing or not valid" };
  if (query || headers || body || form) {
    responses[422] = {
      description: "The request does not fit its schemas",
      content: { "application/json": { schema: INVALID_REQUEST } },
    };
  }
  for (const [code, description] of Object.entries(errors))
    responses[code] = { ...responses[code], description };
  return responses;
}
