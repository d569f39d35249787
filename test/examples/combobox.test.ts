import { expect, test } from "vitest";
import { atRest, expectText, expectTexts, expectValue } from "../support/browser.js";
import { TRANSPORTS } from "../support/serve.js";
import { faultsOf } from "./faults.js";
import { openExample } from "./open-example.js";

/** What a screen reader is told: "closed", "open", or the value of the active option. */
const stateOf = (page) =>
  page.$eval("[role=combobox]", (input) => {
    const active = document.getElementById(input.getAttribute("aria-activedescendant"));
    const selected = [...document.querySelectorAll('[aria-selected="true"]')];
    const isOpen = input.ariaExpanded === "true";
    const agrees =
      isOpen === document.querySelector("[role=listbox]").checkVisibility() &&
      input.hasAttribute("aria-activedescendant") === !!active &&
      selected.length === (active ? 1 : 0) &&
      selected.every((option) => option === active);
    return agrees ? (active?.dataset.value ?? (isOpen ? "open" : "closed")) : "inconsistent";
  });

test.each(TRANSPORTS)("the combobox works at a 300 ms round trip over %s", async (transport) => {
  const page = await openExample("/combobox", { transport, roundTrip: 300 });
  const input = page.getByRole("combobox", { name: "Currency" });
  const statesAfter = async (...keys) => {
    const states = [];
    for (const key of keys) {
      await page.keyboard.press(key);
      states.push(await stateOf(page));
    }
    return states;
  };
  await input.focus();
  expect(await stateOf(page)).toBe("closed");
  await page.keyboard.press("ArrowUp");
  expect(await page.$eval("[role=listbox]", (list) => list.scrollTop)).toBeGreaterThan(0);
  expect(await faultsOf(page)).toEqual([]);

  await page.keyboard.type("krone");
  await expectTexts(page, "[role=option] code").toEqual(["DKK", "NOK"]);
  await atRest(page);
  page.proxy.hold("up");
  const [DKK, NOK] = ["Danish Krone", "Norwegian Krone"];
  expect(await statesAfter("ArrowDown", "ArrowDown", "ArrowDown", "ArrowUp")).toEqual([DKK, NOK, DKK, NOK]);
  expect(await statesAfter("Home", "Escape", "Alt+ArrowDown", "ArrowUp")).toEqual([
    "open",
    "closed",
    "open",
    NOK,
  ]);
  expect(await page.locator("[data-pending]").count()).toBe(0);
  expect([await statesAfter("Enter"), await input.inputValue()]).toEqual([["closed"], NOK]);
  page.proxy.release("up");
  await expectText(page, "output").toMatch(/^Total: NOK/);
  expect(await stateOf(page)).toBe("closed");

  // The server has already replaced the option that the user sees and clicks.
  await input.fill("krone");
  await expectTexts(page, "[role=option] code").toEqual(["DKK", "NOK"]);
  page.proxy.hold("down");
  await page.keyboard.type("x");
  await expect.poll(() => page.proxy.isHolding("down")).toBe(true);
  await page.getByRole("option", { name: DKK }).click();
  page.proxy.release("down");
  await expectText(page, "output").toMatch(/^Total: DKK/);
  await expectValue(page, ":focus").toBe(DKK);

  // The active option goes with the answer, and an empty list does not show.
  expect(await statesAfter("x", "ArrowDown")).toEqual(["open", DKK]);
  await expect.poll(() => stateOf(page)).toBe("closed");
  await expectText(page, "main [role=status]").toBe("No currency matches");
  await page.keyboard.press("Backspace");
  await expect.poll(() => stateOf(page)).toBe("open");
  expect(await statesAfter("Tab")).toEqual(["closed"]);
});
