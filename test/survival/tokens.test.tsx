import { readFileSync } from "node:fs";
import { decodeJwt, SignJWT, UnsecuredJWT } from "jose";
import { Component, EncryptedStateResolver, JWTStateResolver, localState, StoredStateResolver } from "rxxxt";
import { describe, expect, test } from "vitest";
import { SECRET, serve } from "../support/serve.js";
import { WirePage } from "../support/wire.js";
import { fixtureRouter } from "./fixture-app.js";

const NEXT_SECRET = "the secret that takes the place of the first";
const STATE = { answer: '"hidden"' };
const info = (fields) => ({ audience: "app", expiresAt: Math.floor(Date.now() / 1000) + 600, ...fields });

class Counter extends Component {
  count = localState(0);
  render() {
    return <button id="add" onclick={() => this.count++} />;
  }
}

describe.each(Object.entries({ JWTStateResolver, EncryptedStateResolver, StoredStateResolver }))(
  "%s",
  (_, Resolver) => {
    test("opens its own token, and none that is altered, expired or another app's", async () => {
      const resolver = new Resolver({ secret: SECRET });
      const token = await resolver.createToken(STATE, info());
      expect(await resolver.resolve(token, info())).toEqual(STATE);
      const altered = `${token.slice(0, -9)}${token.at(-9) === "A" ? "B" : "A"}${token.slice(-8)}`;
      const expired = await resolver.createToken(STATE, info({ expiresAt: 1 }));
      const foreign = await resolver.createToken(STATE, info({ audience: "other" }));
      for (const bad of [altered, expired, foreign, ""])
        await expect(resolver.resolve(bad, info())).rejects.toThrow();
    });
  },
);

describe.each([
  ["signed", JWTStateResolver],
  ["encrypted", EncryptedStateResolver],
])("%s tokens", (format, Resolver) => {
  test("a list of secrets opens old tokens, and makes new ones with its first", async () => {
    const [old, both, next] = [SECRET, [NEXT_SECRET, SECRET], NEXT_SECRET].map(
      (secret) => new Resolver({ secret }),
    );
    const oldToken = await old.createToken(STATE, info());
    expect(await both.resolve(oldToken, info())).toEqual(STATE);
    expect(await next.resolve(await both.createToken(STATE, info()), info())).toEqual(STATE);
    await expect(next.resolve(oldToken, info())).rejects.toThrow();
  });

  test("a page of the first release still resumes", async () => {
    const { secret, token } = JSON.parse(readFileSync(`test/fixtures/token-${format}-1.json`, "utf8"));
    const { url } = await serve(fixtureRouter, { name: "fixture", stateResolver: new Resolver({ secret }) });
    const page = await WirePage.load(`${url}/projects/42`);
    page.token = token;
    const { text } = await page.post([], { digest: undefined });
    expect(text).toMatch(/2020 ü 7.*x:0.*y:1/);
  });
});

test("a token that is unsigned, or signed with another algorithm, is refused on both transports", async () => {
  const page = await WirePage.load((await serve(Counter)).url);
  const claims = decodeJwt(page.token);
  const other = await new SignJWT(claims).setProtectedHeader({ alg: "HS512" }).sign(Buffer.from(SECRET));
  for (const token of [new UnsecuredJWT(claims).encode(), other]) {
    expect((await page.post([page.event("add")], { token })).messages).toMatchObject([{ type: "reload" }]);
    expect(await page.connect({ token })).toMatchObject({ type: "reload" });
  }
  expect(await page.connect()).toMatchObject({ type: "welcome", continued: true });
});

test("a stored token is refused once its successor is acknowledged, and so is a fork of it", async () => {
  const page = await WirePage.load((await serve(Counter, { stateResolver: new StoredStateResolver() })).url);
  const first = page.token;
  await page.post([page.event("add")]);
  const fork = page.token;
  await page.post([page.event("add")], { token: first });
  await page.connect({ session: undefined });
  await page.fire(page.event("add"));
  for (const token of [first, fork]) expect((await page.post([], { token })).status).toBe(409);
  const confirmed = page.token;
  await page.fire(page.event("add"));
  await page.fire(page.event("add"));
  expect((await page.post([], { token: confirmed })).status).toBe(409);
  expect((await page.post([])).status).toBe(200);
});
