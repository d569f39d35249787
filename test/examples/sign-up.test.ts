import { expect, test } from "vitest";
import { expectText, expectTexts, newContext } from "../support/browser.js";
import { openExample } from "./open-example.js";

const picture = (name, bytes) => ({ name, mimeType: "image/png", buffer: Buffer.alloc(bytes) });

test.each([
  ["over a socket", "websocket", true],
  ["over HTTP", "http", true],
  ["with scripts off", "websocket", false],
])("%s, an account is made after its mistakes are mended", async (_, transport, javaScriptEnabled) => {
  const context = await newContext({ javaScriptEnabled });
  const page = await openExample("/sign-up", { transport, context, waits: javaScriptEnabled });
  const submit = () => page.getByRole("button", { name: "Create account" }).click();
  const expectErrors = () => expectTexts(page, "[data-error]:not(:empty)");

  await page.getByLabel("Name").fill("Ada");
  await page.getByLabel("Email").fill("taken@example.com");
  await page.getByLabel("Password").fill("analytical engine");
  await page.getByLabel("Avatar").setInputFiles(picture("huge.png", 5_000_001));
  if (javaScriptEnabled) await expectErrors().toEqual(["huge.png is larger than 5 MB."]);
  await submit();
  await expectErrors().toEqual(["huge.png is larger than 5 MB.", "Accept the terms to go on."]);

  await page.getByLabel("Password").fill("analytical engine");
  await page.getByLabel("Avatar").setInputFiles(picture("ada.png", 1815));
  await page.getByLabel("I accept").check();
  await submit();
  await expectErrors().toEqual(["This address has an account already."]);

  await page.getByLabel("Email").fill("ada@example.com");
  await page.getByLabel("Password").fill("analytical engine");
  await submit();
  await expectText(page, '.sign-up [role="status"]').toBe("Welcome, Ada. Your avatar has 1815 bytes.");
  expect(await page.getByLabel("Name").inputValue()).toBe("");
  expect(await page.getByLabel("Password").inputValue()).toBe("");
});
