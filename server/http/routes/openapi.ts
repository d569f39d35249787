import { STATUS_CODES } from "node:http";
import type { StandardSchemaV1 } from "@standard-schema/spec";
import type { MiddlewareHandler } from "hono";
import type { BuiltInParams } from "../../routing/param-types.js";
import { describe } from "../../util/errors.js";
import { checkOptions, listOf, type Rule, required, TEXT } from "../../util/options.js";
import type { Authentication } from "../auth.js";
import { schemasOf } from "../dependency.js";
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
      ...parametersOf(route, schemas),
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

/** Maps each part of a request to the place that OpenAPI gives its parameters. */
const PLACES = { query: "query", headers: "header", cookies: "cookie" } as const;
type ParameterPart = keyof typeof PLACES;

/** Returns the schemas of the route's dependencies, and then its own. */
const parameterSchemasOf = (route: HttpRoute): [ParameterPart, StandardSchemaV1][] =>
  (Object.keys(PLACES) as ParameterPart[]).flatMap((part) =>
    [...route.middleware.map(schemasOf), route.options].flatMap((options) =>
      options?.[part] ? [[part, options[part]] as [ParameterPart, StandardSchemaV1]] : [],
    ),
  );

function parametersOf(route: HttpRoute, schemas: SharedSchemas): Json[] {
  // A document may list a parameter only once.
  const parameters = new Map<string, Json>();
  for (const [part, schema] of parameterSchemasOf(route)) {
    const root = schemas.describe(schema, "input", `the "${part}" of ${nameOf(route)}`);
    const adopt = schemas.adopt(root);
    const requiredNames = (resolveRoot(root).required ?? []) as string[];
    for (const [name, property] of propertiesOf(root)) {
      const key = `${part} ${name}`;
      parameters.set(key, {
        name,
        in: PLACES[part],
        description: property.description,
        required: requiredNames.includes(name) || parameters.get(key)?.required === true,
        schema: adopt(property),
      });
    }
  }
  return [...parameters.values()];
}

const BODY_TYPES = {
  body: ["application/json"],
  form: ["multipart/form-data", "application/x-www-form-urlencoded"],
};

function requestBodyOf(route: HttpRoute, schemas: SharedSchemas): Json | undefined {
  const content = (["body", "form"] as const).flatMap((part) => {
    const given = route.options[part];
    if (!given) return [];
    const schema = schemas.adopt(schemas.describe(given, "input", `the "${part}" of ${nameOf(route)}`))();
    return BODY_TYPES[part].map((type) => [type, { schema }]);
  });
  return content.length > 0 ? { required: true, content: Object.fromEntries(content) } : undefined;
}

function responsesOf(route: HttpRoute, isGuarded: boolean, schemas: SharedSchemas): Json {
  const { body, form, response, produces, status = 200, errors = {} } = route.options;
  const schema =
    response && schemas.adopt(schemas.describe(response, "output", `the "response" of ${nameOf(route)}`))();
  const responses: Record<string, Json> = {
    [status]: {
      description: STATUS_CODES[status] ?? "Success",
      content: schema || produces ? { [produces ?? "application/json"]: { schema } } : undefined,
    },
  };
  if (isGuarded) responses[401] = { description: "The credentials are missing or not valid" };
  if (body || form || parameterSchemasOf(route).length > 0) {
    responses[422] = {
      description: "The request does not fit its schemas",
      content: { "application/json": { schema: INVALID_REQUEST } },
    };
  }
  for (const [code, description] of Object.entries(errors))
    responses[code] = { ...responses[code], description };
  return responses;
}
