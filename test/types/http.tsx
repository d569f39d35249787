import { App, type Context } from "rxxxt";
import {
  basicAuth,
  bearerAuth,
  cookieSessions,
  dependency,
  negotiate,
  openApi,
  Routes,
  readConfig,
} from "rxxxt/http";
import { expectTypeOf } from "vitest";
import { z } from "zod";

declare const context: Context;

const auth = bearerAuth({ verify: async (token) => token === "t" && { id: 1 } });
expectTypeOf(auth.of(context)).toEqualTypeOf<{ id: number }>();
expectTypeOf(basicAuth({ passwords: { a: "b" } }).find(context)).toEqualTypeOf<string | undefined>();
const lookedUp = basicAuth({ verify: (name) => new Map<string, Date>().get(name) });
expectTypeOf(lookedUp.of(context)).toEqualTypeOf<Date>();

const tenant = dependency(async (c) => (c.req.path === "/" ? c.redirect("/x") : { tenant: auth.of(c).id }));
expectTypeOf(tenant.of(context)).toEqualTypeOf<{ tenant: number }>();

const session = cookieSessions<{ user: string }>().of(context);
expectTypeOf(session.data.user).toEqualTypeOf<string | undefined>();
session.update({ user: undefined });
// @ts-expect-error: not a string
session.login({ user: 1 });

const members = new Routes().get("/{member}", { name: "member" }, () => "");
const api = new Routes()
  .type("list", { parse: (text) => text.split(",") })
  .use(auth)
  .get("/tags/{tags:list}", (c, { params }) => {
    expectTypeOf(params).toEqualTypeOf<{ tags: string[] }>();
    expectTypeOf(negotiate(c, ["text/plain", "text/html"])).toEqualTypeOf<"text/plain" | "text/html">();
  })
  .post(
    "/users/{id:int}",
    {
      name: "user",
      use: [tenant],
      query: z.object({ n: z.coerce.number() }),
      response: z.object({ id: z.number() }),
    },
    async (_, input) => {
      expectTypeOf(input.query).toEqualTypeOf<{ n: number }>();
      // @ts-expect-error: the route has no body
      input.body;
      return { id: input.params.id };
    },
  )
  .mount("/teams/{team:int}", members);

api.url("user", { id: 1 });
api.url("member", { team: 1, member: "ada" });
// @ts-expect-error: not a number
api.url("user", { id: "1" });
// @ts-expect-error: the prefix's parameter is missing
api.url("member", { member: "ada" });
// @ts-expect-error: not what the response's schema takes
api.get("/wrong", { response: z.number() }, () => "text");

api.addTo(new App(() => null).http);
openApi(api, { title: "", version: "", security: [auth] });
expectTypeOf(readConfig({ PORT: z.coerce.number() }).PORT).toEqualTypeOf<number>();

const connection = dependency(
  async function* (_, { headers }) {
    yield { shop: headers["x-shop"] };
  },
  { headers: z.object({ "x-shop": z.coerce.number() }) },
);
expectTypeOf(connection.of(context)).toEqualTypeOf<{ shop: number }>();

const Text = z.object({ text: z.string() });
new Routes().post("/either", { body: Text, form: Text, cookies: Text }, (_, { body, cookies }) => {
  expectTypeOf(body).toEqualTypeOf<{ text: string } | undefined>();
  expectTypeOf(cookies).toEqualTypeOf<{ text: string }>();
});
