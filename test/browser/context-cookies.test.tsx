import { describe, expect, test } from "vitest";
import { atRest, expectText, show } from "../support/browser.js";
import { buttons } from "../support/controls.js";
import { TRANSPORTS } from "../support/serve.js";

const EXPIRES = new Date((Math.floor(Date.now() / 1000) + 86_400) * 1000);

const Cookies = (_, context) => (
  <>
    {buttons({
      login: () =>
        context.setCookie("user", "Ada; ü", { httpOnly: true, sameSite: "strict", expires: EXPIRES }),
      logout: () => context.deleteCookie("user"),
      setQuietly: () => context.setCookie("user", "quiet", { mirrorState: false }),
      deleteQuietly: () => context.deleteCookie("user", { mirrorState: false }),
    })}
    <p>{context.cookies.user ?? "nobody"}</p>
  </>
);

describe.each(TRANSPORTS)("over %s", (transport) => {
  test("an event sets and deletes an HttpOnly cookie, which neither scripts nor the token see", async () => {
    const { page } = await show(Cookies, { transport });
    const stored = () => expect.poll(() => page.context().cookies());
    await page.click("#login");
    await expectText(page, "p").toBe("Ada; ü");
    await stored().toMatchObject([{ name: "user", httpOnly: true, sameSite: "Strict", path: "/" }]);
    const [{ expires }] = await page.context().cookies();
    // The browser corrects it by the response's Date header.
    expect(Math.abs(expires * 1000 - EXPIRES)).toBeLessThan(600_000);
    expect(await page.evaluate(() => document.cookie + atob(rxxxt.token.split(".")[1]))).not.toContain("Ada");
    await page.reload();
    await atRest(page);
    expect(await page.textContent("p")).toBe("Ada; ü");
    await page.click("#logout");
    await expectText(page, "p").toBe("nobody");
    await stored().toEqual([]);
  });

  test("without mirrorState, cookies shows a change only after the next request", async () => {
    const { page } = await show(Cookies, { transport });
    for (const [id, before, after] of [
      ["#setQuietly", "nobody", "quiet"],
      ["#deleteQuietly", "quiet", "nobody"],
    ]) {
      await page.click(id);
      await atRest(page);
      expect(await page.textContent("p")).toBe(before);
      await page.reload();
      await atRest(page);
      expect(await page.textContent("p")).toBe(after);
    }
  });
});
