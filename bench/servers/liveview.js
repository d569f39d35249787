import express from "express";
import { WebSocketServer } from "ws";
import { makeRows, withCountRaised } from "../rows.js";
import { answerParent } from "./probe.js";

// Importing liveviewjs starts the download of a MIME table, which only its uploads need.
globalThis.fetch = async () => Response.json({});
const { createLiveView, html, safe } = await import("liveviewjs");
const { NodeExpressLiveViewServer } = await import("@liveviewjs/express");

const SECRET = "a secret for the benchmark, long enough";

const counter = createLiveView({
  mount: (socket) => socket.assign({ count: 0 }),
  handleEvent: (_, socket) => socket.assign({ count: socket.context.count + 1 }),
  render: ({ count }) => html`<button phx-click="raise">${count}</button>`,
});

const tableOf = (length) =>
  createLiveView({
    mount: (socket) => socket.assign({ rows: makeRows(length) }),
    handleEvent: ({ id }, socket) =>
      socket.assign({ rows: withCountRaised(socket.context.rows, Number(id)) }),
    render: ({ rows }) =>
      html`<table><tbody>${rows.map(
        ({ id, label, count }) =>
          html`<tr><td>${id}</td><td>${label}</td><td><button phx-click="raise" phx-value-id="${id}">${count}</button></td></tr>`,
      )}</tbody></table>`,
  });

const liveViews = new NodeExpressLiveViewServer(
  { "/counter": counter, "/table/1000": tableOf(1000) },
  (_, csrfToken, content) =>
    html`<!doctype html><html lang="en"><head><meta name="csrf-token" content="${csrfToken}"></head><body>${safe(content)}</body></html>`,
  { title: "" },
  { serDeSigningSecret: SECRET },
);

const server = express()
  .use((request, _, next) => {
    // LiveViewJS needs a session, and this is the cheapest kind.
    request.session = {};
    next();
  })
  .use(liveViews.httpMiddleware())
  .listen(0, "127.0.0.1", () => answerParent(server.address().port));
await liveViews.wsMiddleware()(new WebSocketServer({ server }));
