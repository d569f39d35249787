import { launchChromium } from "../../scripts/programs.js";
import { countIn } from "./protocol-client.js";

/** The real runtime in Chromium, with the methods of a ProtocolClient. */
export async function openBrowserClient(cluster) {
  const browser = await launchChromium();
  const page = await browser.newPage();
  await page.goto(`${cluster.url}/work`);
  await page.evaluate(() => {
    window.lost = 0;
    window.welcomes = 0;
    rxxxt.on("rxxxt:lost", ({ events }) => (window.lost += events.length));
    rxxxt.on("rxxxt:status", ({ status }) => (window.welcomes += status === "connected"));
  });
  let made = 0;
  let clicking = Promise.resolve();
  /** The count of connections at the last cut, until the page has made another. */
  let cutAt = -1;
  const isConnected = () =>
    page.evaluate(
      (at) => window.welcomes > at && document.documentElement.dataset.rxxxt === "connected",
      cutAt,
    );
  return {
    isConnected,
    click() {
      const detail = `browser ${++made}`;
      clicking = clicking.then(() =>
        page.evaluate((detail) => {
          document.getElementById("add").dispatchEvent(new CustomEvent("click", { detail }));
        }, detail),
      );
    },
    async cut() {
      if (!(await isConnected())) return;
      cutAt = await page.evaluate(() => window.welcomes);
      cluster.cut();
    },
    async isAtRest() {
      await clicking;
      return (await isConnected()) && page.evaluate(() => !document.querySelector("[data-pending]"));
    },
    async figures() {
      const [token, lost] = await page.evaluate(() => [rxxxt.token, window.lost]);
      return { made, applied: countIn(token), lost };
    },
    close: () => browser.close(),
  };
}
