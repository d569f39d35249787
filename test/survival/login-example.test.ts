import { describe, expect, test } from "vitest";
import { guardAccount, identify, Login } from "../../examples/login.js";
import { atRest, expectText, newContext, open, stateIn } from "../support/browser.js";
import { serve, TRANSPORTS } from "../support/serve.js";

const serveLogin = (transport) => serve(Login, { identify, setUp: guardAccount, transport });

async function logIn(page, password) {
  await page.getByLabel("User name").fill("demo");
  await page.getByLabel("Password").fill(password);
  await page.getByRole("button", { name: "Log in" }).click();
}

describe.each(TRANSPORTS)("over %s", (transport) => {
  test("a stranger and a wrong password stay at the form", async () => {
    const { url } = await serveLogin(transport);
    const page = await open(`${url}/login/account`);
    expect(page.url()).toBe(`${url}/login`);
    await Promise.all([page.waitForEvent("load"), page.getByRole("link").click()]);
    await atRest(page);
    await logIn(page, "a guess");
    await expectText(page, "form [role=alert]").toContain("wrong");
    expect(page.url()).toBe(`${url}/login`);
    expect(JSON.stringify(await stateIn(page))).not.toContain("a guess");
    expect(await page.context().cookies()).toEqual([]);
  });

  test("a login sets an HttpOnly cookie, and a logout ends it for every tab and every copy", async () => {
    const { url } = await serveLogin(transport);
    const context = await newContext();
    const page = await open(`${url}/login`, { context });
    await logIn(page, "open sesame");
    await expectText(page, "h2").toBe("Hello, demo");
    expect(await page.evaluate(() => document.cookie)).toBe("");
    const [{ name, value }] = await context.cookies();
    const statusWithCopy = async () =>
      (await fetch(`${url}/login/account`, { headers: { cookie: `${name}=${value}` }, redirect: "manual" }))
        .status;
    expect(await statusWithCopy()).toBe(200);

    const second = await open(`${url}/login/account`, { context });
    await second.getByRole("button", { name: "Log out" }).click();
    for (const tab of [second, page]) await tab.getByLabel("Password").waitFor();
    expect(await statusWithCopy()).toBe(302);
    expect(await context.cookies()).toEqual([]);
  });
});

test("the login works with scripts off", async () => {
  const { url } = await serveLogin();
  const page = await (await newContext({ javaScriptEnabled: false })).newPage();
  await page.goto(`${url}/login`);
  await logIn(page, "open sesame");
  await page.getByRole("button", { name: "Log out" }).click();
  await page.getByLabel("Password").waitFor();
});
