import type { Browser } from "playwright-core";
import { type Effort, median } from "./measure.js";
import type { Server } from "./server-process.js";

/** Runs in the page. It times a click until the table has changed, and then waits for layout and paint. */
function timeClick(id: string): Promise<number> {
  return new Promise((resolve) => {
    const start = performance.now();
    const observer = new MutationObserver(() => {
      observer.disconnect();
      const milliseconds = performance.now() - start;
      requestAnimationFrame(() => setTimeout(resolve, 0, milliseconds));
    });
    observer.observe(document.querySelector("tbody") as Element, { childList: true });
    document.getElementById(id)?.click();
  });
}

/** Runs in the page. It is the same table in hand-written DOM code, which clones one row. */
function installPlainTable(): void {
  document.body.innerHTML = '<button id="create"></button><button id="clear"></button><table><tbody></table>';
  const body = document.querySelector("tbody") as Element;
  const template = document.createElement("tr");
  template.innerHTML = "<td></td><td></td><td><button></button></td>";
  document.getElementById("clear")?.addEventListener("click", () => body.replaceChildren());
  document.getElementById("create")?.addEventListener("click", () => {
    for (let id = 1; id <= 10_000; id++) {
      const row = template.cloneNode(true) as HTMLElement;
      const button = row.lastChild?.firstChild as HTMLElement;
      (row.firstChild as Node).textContent = String(id);
      (row.firstChild?.nextSibling as Node).textContent = `Item number ${id}`;
      button.textContent = "0";
      button.addEventListener("click", () => button.append("+"));
      body.append(row);
    }
  });
}

/** Returns the median milliseconds from a click to 10,000 rows in the DOM, with rxxxt and by hand. */
export async function creationTimes(server: Server, { rounds }: Effort): Promise<number[]> {
  const programs = new URL("../../scripts/programs.js", import.meta.url);
  const browser: Browser = await (await import(programs.href)).launchChromium();
  try {
    const pages = [await browser.newPage(), await browser.newPage()];
    await pages[0].goto(server.urlOf("/create/0"));
    await pages[0].waitForSelector('html[data-rxxxt="connected"]', { state: "attached" });
    await pages[1].evaluate(installPlainTable);
    // Layout takes far longer than what is measured, and is the same for both.
    for (const page of pages) await page.addStyleTag({ content: "table { display: none }" });
    const samples = pages.map((): number[] => []);
    for (let round = 0; round <= rounds; round++) {
      for (const [index, page] of pages.entries()) {
        samples[index].push(await page.evaluate(timeClick, "create"));
        if ((await page.locator("tr").count()) !== 10_000) throw new Error("The table lacks rows.");
        await page.evaluate(timeClick, "clear");
      }
    }
    return samples.map((times) => median(times.slice(1)));
  } finally {
    await browser.close();
  }
}
