import { getCookie } from "hono/cookie";
import { Component, Link, localState, Router } from "rxxxt";
import { describe, expect, test } from "vitest";
import { atRest, expectText, newContext, open } from "../support/browser.js";
import { serve, TRANSPORTS } from "../support/serve.js";

/** Only its `onInit` guards this page, and it keeps the user that it has found. */
class Account extends Component {
  count = localState(0);
  onInit() {
    this.user = this.context.cookies.user;
    if (!this.user) this.context.navigate("/login");
  }
  render = () => (
    <>
      <h1>Page of {this.user}</h1>
      <button id="count" onclick={() => this.count++}>
        {this.count}
      </button>
      <button id="logout" onclick={() => this.context.deleteCookie("user")} />
      <Link href="/login">Away</Link>
    </>
  );
}

const storedTokens = (page) => page.evaluate(() => sessionStorage.getItem("rxxxt-restore"));

describe.each(TRANSPORTS)("over %s", (transport) => {
  async function openAsAda(options) {
    const router = new Router().add("/", Account, { restore: true }).add("/login", () => <h1>Login</h1>);
    const setUp = ({ http }) => http.get("/away", (c) => c.html("Away"));
    const { url } = await serve(router, { transport, setUp, ...options });
    const context = await newContext();
    const logIn = (value) => context.addCookies([{ name: "user", value, url, httpOnly: true }]);
    await logIn("ada");
    const page = await open(url, { context });
    await page.click("#count");
    await expectText(page, "#count").toBe("1");
    // This puts the token into the tab's storage.
    await page.reload();
    await expectText(page, "#count").toBe("1");
    await atRest(page);
    expect(await storedTokens(page)).toContain("eyJ");
    return { url, context, logIn, page };
  }

  const identify = (c) => getCookie(c, "user");

  test.each([
    ["with", { identify }],
    ["without", {}],
  ])(
    "%s identify, every tab follows a change of user and a logout, and keeps no token",
    async (_, options) => {
      const { url, context, logIn, page } = await openAsAda(options);
      await logIn("bob");
      const other = await open(url, { context });
      await expectText(page, "h1").toBe("Page of bob");
      await other.click("#logout");
      for (const tab of [other, page]) {
        await expectText(tab, "h1").toBe("Login");
        await tab.goto(`${url}/away`);
        expect(await storedTokens(tab)).toBe(null);
      }
    },
  );

  test.each([
    ["with", { identify }],
    ["without", {}],
  ])(
    "%s identify, a logout outside the app erases the tokens, and Back shows nothing",
    async (_, options) => {
      const { url, context, page } = await openAsAda(options);
      await page.goto(`${url}/login`);
      expect(await storedTokens(page)).toContain("eyJ");
      await page.goto(`${url}/away`);
      await context.clearCookies();
      await page.goto(`${url}/login`);
      expect(await storedTokens(page)).toBe(null);
      await page.evaluate(() => history.go(-3));
      await page.waitForFunction(() => performance.getEntriesByType("navigation")[0].type === "back_forward");
      await expectText(page, "h1").toBe("Login");
    },
  );
});
