/** The floor: a bare `ws` server that parses JSON and sends it back. */
import type { AddressInfo } from "node:net";
import { WebSocketServer } from "ws";
import { answerParent } from "./probe.js";

const server = new WebSocketServer({ host: "127.0.0.1", port: 0, backlog: 4096 });

server.on("connection", (socket) => {
  socket.on("message", (data) => socket.send(JSON.stringify(JSON.parse(data.toString()))));
});

server.on("listening", () =>
  answerParent((server.address() as AddressInfo).port, {
    write(count: number): void {
      const text = JSON.stringify({ count });
      for (const socket of server.clients) socket.send(text);
    },
  }),
);
