import type { Handler } from "hono";
import { describe } from "../../util/errors.js";
import { h } from "../../view/h.js";
import type { Child } from "../../view/nodes.js";
import { renderHtml } from "../render-html.js";
import { DOCS_SCRIPT, DOCS_STYLE } from "./docs-assets.js";

// These types hold what the page reads of a document that `openApi` wrote.

interface Schema {
  $ref?: string;
  type?: string | string[];
  format?: string;
  description?: string;
  const?: unknown;
  default?: unknown;
  enum?: unknown[];
  anyOf?: Schema[];
  oneOf?: Schema[];
  allOf?: Schema[];
  items?: Schema;
  properties?: Record<string, Schema>;
  required?: string[];
}

type Content = Record<string, { schema?: Schema }>;

interface Parameter {
  name: string;
  in: string;
  required?: boolean;
  schema?: Schema;
}

interface Operation {
  summary?: string;
  description?: string;
  tags?: string[];
  deprecated?: boolean;
  parameters?: Parameter[];
  requestBody?: { content: Content };
  responses?: Record<string, { description?: string; content?: Content }>;
  security?: Record<string, unknown>[];
}

interface SecurityScheme {
  scheme?: string;
  in?: string;
  name?: string;
}

interface ApiDocument {
  info: { title: string; version: string; description?: string };
  servers?: { url: string }[];
  paths: Record<string, Record<string, Operation>>;
  components?: { schemas?: Record<string, Schema>; securitySchemes?: Record<string, SecurityScheme> };
}

/**
 * Returns a handler that serves a page for the document of `openApi`, with a form to try each route. Its style and
 * script come from its own URL, so it needs no CDN and no inline code.
 */
export function openApiPage(document: Record<string, unknown>): Handler {
  if (typeof document?.openapi !== "string" || !document.info || !document.paths)
    throw new TypeError(`openApiPage takes what openApi returns, and got ${describe(document)}.`);
  return (c) => {
    const asset = c.req.query("asset");
    if (asset === "style") return c.body(DOCS_STYLE, 200, { "content-type": "text/css; charset=utf-8" });
    if (asset === "script")
      return c.body(DOCS_SCRIPT, 200, { "content-type": "text/javascript; charset=utf-8" });
    return c.html(renderHtml(page(document as never, c.get("secureHeadersNonce"))));
  };
}

function page(api: ApiDocument, nonce: string | undefined): Child {
  const { title, version, description } = api.info;
  const byTag = new Map<string, Child[]>();
  for (const [path, operations] of Object.entries(api.paths)) {
    for (const [method, operation] of Object.entries(operations)) {
      for (const tag of operation.tags ?? ["Routes"])
        byTag.set(tag, [...(byTag.get(tag) ?? []), section(api, method.toUpperCase(), path, operation)]);
    }
  }
  const credentials = Object.entries(api.components?.securitySchemes ?? {}).map(credentialField);
  const schemas = Object.entries(api.components?.schemas ?? {}).map(
    ([name, schema]) => `${name} = ${typeText(schema)}`,
  );
  const head = h(
    "head",
    null,
    h("meta", { charset: "utf-8" }),
    h("meta", { name: "viewport", content: "width=device-width, initial-scale=1" }),
    h("title", null, title),
    h("link", { rel: "stylesheet", href: "?asset=style", nonce }),
    h("script", { type: "module", src: "?asset=script", nonce }),
  );
  const main = h(
    "main",
    null,
    h("h1", null, `${title} `, h("small", null, version)),
    description && h("p", null, description),
    credentials.length > 0 && [h("h2", null, "Credentials"), credentials],
    [...byTag].map(([tag, sections]) => [h("h2", null, tag), sections]),
    schemas.length > 0 && [h("h2", null, "Schemas"), schemas.map((text) => h("pre", null, text))],
  );
  return h("html", { lang: "en" }, head, h("body", null, main));
}

function credentialField([id, { scheme, in: place, name }]: [string, SecurityScheme]): Child {
  if (place === "cookie") return h("p", null, `The browser sends the cookie ${name}.`);
  const label = scheme === "basic" ? "user:password" : scheme ? "Bearer token" : `${name} (${place})`;
  const data = { "data-scheme": id, "data-in": scheme ?? place, "data-name": name };
  return h("label", null, label, h("input", { type: "password", autocomplete: "off", ...data }));
}

function section(api: ApiDocument, method: string, path: string, operation: Operation): Child {
  const { summary, description, deprecated, parameters = [], responses = {}, security = [] } = operation;
  const guards = security.flatMap(Object.keys);
  const form = h(
    "form",
    {
      "data-method": method,
      "data-path": (api.servers?.[0]?.url.replace(/\/$/, "") ?? "") + path,
      "data-security": guards.join(" "),
    },
    parameters.map(field),
    bodyFields(api, operation.requestBody?.content ?? {}),
    h("button", null, "Send"),
    h("output", null),
  );
  const answers = Object.entries(responses).map(([status, { description, content = {} }]) => [
    h("div", null, h("b", null, status), ` ${description ?? ""}`),
    Object.entries(content).map(([type, { schema }]) => h("pre", null, schema ? typeText(schema) : type)),
  ]);
  return h(
    "details",
    null,
    h(
      "summary",
      null,
      h("b", null, method),
      " ",
      h("code", null, path),
      " ",
      h("span", null, summary),
      deprecated && h("i", null, " (deprecated)"),
    ),
    description && h("p", null, description),
    guards.length > 0 && h("p", null, `Authentication: ${guards.join(", ")}`),
    form,
    h("div", null, h("h3", null, "Responses"), answers),
  );
}

function field({ name, in: place, required, schema = {} }: Parameter): Child {
  const isList = schema.type === "array";
  const isFile = (schema.items ?? schema).format === "binary";
  const notes = [
    place,
    required && "required",
    isList && !isFile && "separated by commas",
    schema.description,
  ];
  const label = [h("code", null, `${name}: ${typeText(schema)}`), ` (${notes.filter(Boolean).join(", ")})`];
  // A script cannot write the Cookie header.
  if (place === "cookie") return h("p", null, label);
  const input = h("input", {
    "data-in": place,
    "data-name": name,
    "data-list": isList ? "" : undefined,
    required: place === "path",
    ...(isFile && { type: "file", multiple: isList }),
  });
  return h("label", null, label, input);
}

function bodyFields(api: ApiDocument, content: Content): Child {
  const json = content["application/json"]?.schema;
  const form = content["multipart/form-data"]?.schema;
  const types = Object.entries(content).map(([type, { schema = {} }]) => [
    h("div", null, `Body: ${type}`),
    type !== "application/x-www-form-urlencoded" && h("pre", null, typeText(schema)),
  ]);
  if (json) {
    const value = JSON.stringify(exampleOf(api, json, 0), null, 2);
    return [types, h("label", null, "JSON", h("textarea", { "data-in": "json", rows: 6, value }))];
  }
  const { properties = {}, required = [] } = resolve(api, form ?? {});
  return Object.entries(properties).map(([name, schema]) =>
    field({ name, in: "form", required: required.includes(name), schema }),
  );
}

const nameOfReference = (reference: string): string => reference.slice(reference.lastIndexOf("/") + 1);

const resolve = (api: ApiDocument, schema: Schema): Schema =>
  (schema.$ref && api.components?.schemas?.[nameOfReference(schema.$ref)]) || schema;

/** Writes a schema like a TypeScript type, with its constraints in parentheses. */
function typeText(schema: Schema, indent = ""): string {
  const { $ref, type = "any", items, properties, required = [], anyOf = schema.oneOf, allOf } = schema;
  const values = "const" in schema ? [schema.const] : schema.enum;
  if ($ref) return nameOfReference($ref);
  if (values) return values.map((value) => JSON.stringify(value)).join(" | ");
  const members = anyOf ?? allOf;
  if (members) return members.map((member) => typeText(member, indent)).join(anyOf ? " | " : " & ");
  if (properties) {
    const lines = Object.entries(properties).map(([name, property]) => {
      const comment = property.description ? ` // ${property.description}` : "";
      const optional = required.includes(name) ? "" : "?";
      return `${indent}  ${name}${optional}: ${typeText(property, `${indent}  `)}${comment}\n`;
    });
    return `{\n${lines.join("")}${indent}}`;
  }
  const constraints = Object.entries(schema)
    // Zod gives every integer the bounds of a safe one.
    .filter(([key, value]) => CONSTRAINT.test(key) && Math.abs(value) !== Number.MAX_SAFE_INTEGER)
    .map(([key, value]) => `${key} ${JSON.stringify(value)}`);
  const text = items ? `Array<${typeText(items, indent)}>` : [type].flat().join(" | ");
  return constraints.length > 0 ? `${text} (${constraints.join(", ")})` : text;
}

const CONSTRAINT = /^(format$|default$|min|max|exclusive)/;
const EXAMPLES: Record<string, unknown> = { string: "", integer: 0, number: 0, boolean: false };
/** A schema may refer to itself. */
const MAX_EXAMPLE_DEPTH = 4;

function exampleOf(api: ApiDocument, given: Schema, depth: number): unknown {
  const schema = resolve(api, given);
  const { type, properties, items, anyOf = schema.oneOf ?? schema.allOf } = schema;
  const known = schema.default ?? schema.const ?? schema.enum?.[0];
  if (known !== undefined || depth > MAX_EXAMPLE_DEPTH) return known;
  if (anyOf?.[0]) return exampleOf(api, anyOf[0], depth + 1);
  if (items) return [exampleOf(api, items, depth + 1)].filter((item) => item !== undefined);
  if (!properties) return EXAMPLES[String([type].flat()[0])] ?? null;
  return Object.fromEntries(
    Object.entries(properties).map(([name, property]) => [name, exampleOf(api, property, depth + 1)]),
  );
}
