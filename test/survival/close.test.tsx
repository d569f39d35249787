import { setImmediate } from "node:timers/promises";
import { App, Component } from "rxxxt";
import { expect, test } from "vitest";
import { latch, SECRET } from "../support/serve.js";

test.each([
  ["a server", async (app) => fetch((await app.listen(0)).url)],
  ["app.fetch", (app) => app.fetch(new Request("http://localhost/"))],
])("onClose waits for the page of a request to %s that middleware still holds", async (_, load) => {
  const [arrived, released] = [latch(), latch()];
  const steps = [];
  const someTurns = async () => {
    for (let turn = 0; turn < 50; turn++) await setImmediate();
  };
  class Page extends Component {
    async onAfterDestroy() {
      await someTurns();
      steps.push("ended");
    }
    render = () => "Hello";
  }
  const app = new App(Page, { secret: SECRET }).onClose(() => steps.push("closed"));
  app.http.use(async (_, next) => {
    arrived.open();
    await released.opened;
    await next();
  });
  const response = load(app);
  await arrived.opened;
  const closed = app.close();
  await someTurns();
  released.open();
  expect(await (await response).text()).toContain("Hello");
  await closed;
  expect(steps).toEqual(["ended", "closed"]);
});

test("a close before listen has ended leaves no server open", async () => {
  const openServers = () =>
    process.getActiveResourcesInfo().filter((name) => name === "TCPServerWrap").length;
  const app = new App(() => "Hello", { secret: SECRET });
  const refused = expect(app.listen(0)).rejects.toThrow("closed before it could listen");
  await app.close();
  await refused;
  await expect.poll(openServers).toBe(0);
});
