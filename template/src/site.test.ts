import { mount } from "rxxxt/testing";
import { expect, test } from "vitest";
import { Site } from "./site.js";

test("the button counts, and the count survives a restart of the server", async () => {
  const page = await mount(Site);
  await page.click({ role: "button", name: "Count: 0" });
  await page.restart();
  expect(page.text("button")).toBe("Count: 1");
});

test("the contact form shows its errors, and accepts a valid message", async () => {
  const page = await mount(Site, { path: "/contact" });
  await page.click({ role: "button", name: "Send" });
  expect(page.text("form")).toContain("Enter your name.");

  await page.fill({ label: "Name" }, "Ada");
  await page.fill({ label: "Email" }, "ada@example.com");
  await page.fill({ label: "Message" }, "Hello from a test.");
  await page.click({ role: "button", name: "Send" });
  expect(page.text("main [role=status]")).toBe("Thank you, Ada.");
});
