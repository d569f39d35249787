import { once } from "node:events";
import { createServer } from "node:http";
import { connect } from "node:net";
import { App } from "rxxxt";
import { expect, onTestFinished, test, vi } from "vitest";
import { Counter } from "../support/controls.js";
import { expectLiveCounter, send, serveHttp } from "../support/http.js";
import { SECRET } from "../support/serve.js";

const H2C = { connection: "Upgrade, HTTP2-Settings", upgrade: "h2c", "http2-settings": "AAMAAABk" };

function openSocket(port) {
  const socket = connect(port, "127.0.0.1").on("error", () => {});
  onTestFinished(() => void socket.destroy());
  const connection = { socket, text: "" };
  socket.on("data", (chunk) => (connection.text += chunk));
  return connection;
}

test("an upgrade that is not the app's is served as a plain request, with its body", async () => {
  const { call, port } = await serveHttp((http) =>
    http.post("/echo", async (c) => c.text(await c.req.text())),
  );
  const large = "ü".repeat(200_000);
  for (const more of [{}, { "transfer-encoding": "chunked" }])
    expect((await call("POST", "/echo", { ...H2C, ...more }, large)).text).toBe(large);
  expect((await call("GET", "/", { connection: "upgrade", upgrade: "websocket" })).text).toContain("<html");

  const connection = openSocket(port);
  for (const body of ["one", "two"]) {
    connection.socket.write(
      `POST /echo HTTP/1.1\r\nHost: a\r\nConnection: upgrade\r\nUpgrade: h2c\r\nContent-Length: 3\r\n\r\n${body}`,
    );
    await expect.poll(() => connection.text).toContain(body);
  }
});

test("two apps on one server leave no upgrade hanging, and one may close before the other", async () => {
  const apps = ["/a", "/b"].map((basePath) => new App(Counter, { secret: SECRET, basePath }));
  const server = createServer((request, response) =>
    apps[0].handler(request, response, () => apps[1].handler(request, response)),
  );
  for (const app of apps) app.attach(server);
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  const { port } = server.address();
  expect((await send(port, "/b", { headers: H2C })).status).toBe(200);
  await apps[0].close();
  await expectLiveCounter(`http://127.0.0.1:${port}/b`);
  await apps[1].close();
  expect(server.listenerCount("upgrade")).toBe(0);
});

test("the server has the documented timeouts", async () => {
  const { get, server } = await serveHttp(() => {});
  expect((await get("/", { connection: "keep-alive" })).headers["keep-alive"]).toBe("timeout=75");
  expect(server).toMatchObject({ headersTimeout: 80_000, requestTimeout: 3_600_000 });
  const brief = await serveHttp(() => {}, { limits: { uploadSeconds: 10 } });
  expect(brief.server.requestTimeout).toBe(300_000);
});

test("only an upload may take more than five minutes to arrive", async () => {
  const { port, server } = await serveHttp((http) =>
    http.post("/x", async (c) => c.text(await c.req.text())),
  );
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
  onTestFinished(() => void vi.useRealTimers());
  const [plain, multipart] = [openSocket(port), openSocket(port)];
  for (const [{ socket }, type] of [
    [plain, "text/plain"],
    [multipart, "multipart/form-data; boundary=b"],
  ]) {
    socket.write(`POST /x HTTP/1.1\r\nHost: a\r\nContent-Type: ${type}\r\nContent-Length: 4\r\n\r\nsl`);
    await once(server, "request");
  }
  vi.advanceTimersByTime(301_000);
  vi.useRealTimers();
  multipart.socket.write("ow");
  await expect.poll(() => multipart.text).toContain("slow");
  await expect.poll(() => plain.socket.destroyed).toBe(true);
});
