import { Validator } from "@seriousme/openapi-schema-validator";
import { toStandardJsonSchema } from "@valibot/to-json-schema";
import { apiKeyAuth, basicAuth, bearerAuth, openApi, Routes } from "rxxxt/http";
import * as v from "valibot";
import { expect, test } from "vitest";
import { z } from "zod";
import { serveHttp } from "../support/http.js";

const INFO = { title: "Shop", version: "1.0.0" };
const nothing = () => {};

const User = z.object({ name: z.string() }).meta({ id: "User" });
const Tree = z.object({
  owner: User,
  get children() {
    return z.array(Tree);
  },
});
const keys = { a: "secret" };

const routes = new Routes({ prefix: "/api" })
  .get("/files/{}/{day:date}/{rest*}", { produces: "text/csv" }, nothing)
  .get("/hidden", { hidden: true }, nothing)
  .post("/avatar", { form: z.object({ file: z.file() }), use: [basicAuth({ passwords: keys })] }, nothing)
  .mount(
    "/users/{id:int}",
    new Routes()
      .use(bearerAuth({ tokens: keys }))
      .get(
        "/",
        {
          name: "user",
          summary: "One user",
          query: z.object({ page: z.coerce.number().default(1), q: z.string().describe("Search") }),
          headers: toStandardJsonSchema(v.object({ "x-shop": v.optional(v.string()) })),
          response: z.object({ user: User }),
          errors: { 404: "No such user" },
        },
        nothing,
      )
      .put(
        "/tree",
        {
          body: Tree,
          response: Tree,
          status: 201,
          use: ["header", "query", "cookie"].map((place) => apiKeyAuth({ [place]: "key", keys })),
        },
        nothing,
      ),
  );

test("a validator accepts the served document, and refuses a spoilt one", async () => {
  const document = openApi(routes, { ...INFO, servers: ["/shop"] });
  const { get } = await serveHttp((http) => http.get("/openapi.json", (c) => c.json(document)));
  const { text } = await get("/openapi.json");
  expect(await new Validator().validate(JSON.parse(text))).toEqual({ valid: true });
  for (const spoilt of [
    text.replace('"in":"path"', '"in":"nowhere"'),
    text.replace("schemas/User", "schemas/Nobody"),
  ])
    expect((await new Validator().validate(JSON.parse(spoilt))).valid).toBe(false);
});

test("an operation has its parameters, responses and security", () => {
  const { paths } = openApi(routes, INFO);
  expect(Object.keys(paths)).toEqual([
    "/api/files/{segment-3}/{day}/{rest}",
    "/api/avatar",
    "/api/users/{id}",
    "/api/users/{id}/tree",
  ]);
  expect(paths["/api/users/{id}"].get).toMatchObject({
    operationId: "user",
    summary: "One user",
    parameters: [
      { name: "id", in: "path", required: true, schema: { type: "integer" } },
      { name: "page", in: "query", required: false, schema: { type: "number", default: 1 } },
      { name: "q", in: "query", required: true, description: "Search" },
      { name: "x-shop", in: "header", required: false },
    ],
    responses: {
      200: { content: { "application/json": {} } },
      401: {},
      404: { description: "No such user" },
      422: {},
    },
    security: [{ bearer: [] }],
  });
  expect(paths["/api/avatar"].post.requestBody.content["multipart/form-data"].schema.required).toEqual([
    "file",
  ]);
  expect(paths["/api/files/{segment-3}/{day}/{rest}"].get).not.toHaveProperty("security");
});

test("each kind of authentication is a security scheme", () => {
  const { paths, components } = openApi(routes, { ...INFO, security: [basicAuth({ passwords: keys })] });
  expect(components.securitySchemes).toEqual({
    basic: { type: "http", scheme: "basic" },
    bearer: { type: "http", scheme: "bearer" },
    apiKey: { type: "apiKey", in: "header", name: "key" },
    apiKey2: { type: "apiKey", in: "query", name: "key" },
    apiKey3: { type: "apiKey", in: "cookie", name: "key" },
  });
  expect(paths["/api/users/{id}"].get.security).toEqual([{ basic: [], bearer: [] }]);
  expect(JSON.stringify(components)).not.toContain("secret");
});

test("references of named and recursive schemas lead to those schemas", () => {
  const { paths, components } = openApi(routes, INFO);
  const follow = ({ $ref }) => components.schemas[$ref.replace("#/components/schemas/", "")];
  const { schema } = paths["/api/users/{id}/tree"].put.requestBody.content["application/json"];
  const grandchild = follow(follow(schema.properties.children.items).properties.children.items);
  expect(follow(grandchild.properties.owner).properties).toEqual({ name: { type: "string" } });
});

test.each([
  [v.object({}), "toStandardJsonSchema"],
  [z.object({ at: z.date() }), "Date"],
])("a schema that cannot be described is an error that names its route", (body, hint) => {
  expect(() => openApi(new Routes().post("/x", { body }, nothing), INFO)).toThrow(
    new RegExp(`^openApi cannot describe the "body" of POST /x: .*${hint}`),
  );
});
