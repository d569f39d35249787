import { once } from "node:events";
import { connect, createServer } from "node:net";
import { onTestFinished } from "vitest";

/**
 * A TCP proxy on loopback in front of a local port. `delay` is in milliseconds each way, and can be changed.
 * `hold("up" | "down")` keeps that direction's bytes back until `release`. `cut` breaks every connection,
 * and while `refuses` is set, no new one gets through.
 */
export async function openProxy(targetPort, { delay = 0 } = {}) {
  const sockets = new Set();
  const held = { up: undefined, down: undefined };
  const proxy = {
    targetPort,
    delay,
    refuses: false,
    hold(direction) {
      held[direction] ??= [];
    },
    isHolding: (direction) => held[direction]?.length > 0,
    release(direction) {
      const waiting = held[direction] ?? [];
      held[direction] = undefined;
      for (const deliver of waiting) deliver();
    },
    cut() {
      for (const socket of sockets) socket.destroy();
    },
  };

  function forward(from, to, direction) {
    let line = Promise.resolve();
    const later = (deliver) => {
      const due = new Promise((resolve) => (proxy.delay ? setTimeout(resolve, proxy.delay) : resolve()));
      line = Promise.all([line, due]).then(() =>
        held[direction] ? held[direction].push(deliver) : deliver(),
      );
    };
    sockets.add(from);
    from.setNoDelay(true);
    from.on("data", (data) => later(() => to.write(data)));
    from.on("error", () => {});
    from.on("close", () => {
      sockets.delete(from);
      later(() => to.end());
    });
  }

  const server = createServer((client) => {
    if (proxy.refuses) return void client.destroy();
    const upstream = connect(proxy.targetPort, "127.0.0.1");
    forward(client, upstream, "up");
    forward(upstream, client, "down");
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const close = () => {
    proxy.cut();
    server.close();
  };
  const { port } = server.address();
  return Object.assign(proxy, { close, port, url: `http://127.0.0.1:${port}` });
}

/** Opens a proxy that closes when the test ends. */
export async function startProxy(targetPort, options) {
  const proxy = await openProxy(targetPort, options);
  onTestFinished(proxy.close);
  return proxy;
}
