/** The first module of a built app. It is bundled, so its URL is that of the bundle. */

import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { urlAt } from "../../app/node.js";
import { defaultPlugins } from "../../session/plugins.js";
import { Assets } from "./assets.js";
import { whenListening } from "./listening.js";

const beside = (name: string): string => fileURLToPath(new URL(name, import.meta.url));

const assets = new Assets(
  JSON.parse(readFileSync(beside("assets.json"), "utf8")),
  beside("assets"),
  beside("public"),
);

defaultPlugins.push({
  onRequest: (path, request) => assets.answer(path, request),
  transformHtml: (html, basePath, part) => assets.link(html, basePath, part),
  onServer: (server, basePath) =>
    whenListening(server, (address) => console.log(`Listening at ${urlAt(address, basePath)}`)),
});
