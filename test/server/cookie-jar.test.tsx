import { expect, test } from "vitest";
import { CookieJar } from "../../server/session/cookie-jar.js";
import { connectTo } from "../support/live-page.js";
import { serve } from "../support/serve.js";

const jarWith = (header) =>
  new CookieJar(
    {
      basePath: "/apps/shop",
      urlOf: (location = "/cart") => new URL(`http://a.example/apps/shop${location}`),
    },
    header,
  );
const pathsOf = (jar) => jar.pending.map((setCookie) => /Path=([^;]+)/.exec(setCookie)[1]);

test("cookies are read as leniently as browsers write them", () => {
  expect(jarWith('prefs={"k":"v"}; path=C:\\x; a="%C3%BC"; b=100%; a=2; bare; c=1').visible).toEqual({
    prefs: '{"k":"v"}',
    path: "C:\\x",
    a: "ü",
    b: "100%",
    c: "1",
  });
});

test("deleting the only cookie of a name reaches it at any path above the app", () => {
  const jar = jarWith("sid=1; other=2");
  jar.set("sid", undefined, {});
  expect(pathsOf(jar).sort()).toEqual(["/", "/apps", "/apps/shop"]);
  expect(jar.header).toBe("other=2");
});

test("of two cookies with one name, deleting the app's own uncovers the other", () => {
  const jar = jarWith("sid=shop; sid=site");
  jar.set("sid", "new", {});
  expect(jar.header).toBe("sid=new; sid=site");
  jar.set("sid", undefined, {});
  expect(pathsOf(jar)).toEqual(["/apps/shop", "/apps/shop"]);
  expect(jar.visible).toEqual({ sid: "site" });
});

test("a change counts only at its own path", () => {
  const jar = jarWith("kept=1");
  jar.set("kept", undefined, { path: "/apps/sho" });
  jar.set("wide", "1", { path: "/" });
  jar.set("wide", undefined, { path: "/apps/shop" });
  expect(jar.visible).toEqual({ kept: "1", wide: "1" });
});

test("a page sees a cookie of a deeper path once it has navigated there", async () => {
  const { url } = await serve((_, context) => (
    <>
      <button id="set" onclick={() => context.setCookie("deep", "1", { path: "/admin" })} />
      <button id="go" onclick={() => context.navigate("/admin/users")} />
      <p id="cookie">{context.cookies.deep ?? "none"}</p>
    </>
  ));
  const page = await connectTo(url);
  await page.click("set");
  expect(await page.text("cookie")).toBe("none");
  await page.click("go");
  expect(await page.text("cookie")).toBe("1");
});
