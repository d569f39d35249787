/** The first module of a built app. It is bundled, so its URL is that of the bundle. */

import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { urlAt } from "../../app/node.js";
import { defaultPlugins } from "../../session/plugins.js";
import { Assets } from "./assets.js";
import { whenListening } from "./listening.js";

const beside = (name: string): string => fileURLToPath(new URL(name, import.meta.url));

const list = JSON.parse(readFileSync(beside("assets.json"), "utf8"));
const assets = new Assets(list, beside("assets"), beside("public"));

defaultPlugins.push({
  // The name of a built file holds the hash of its content.
  assetsHash: createHash("sha1")
    .update(JSON.stringify([list.links, list.imported]))
    .digest("base64url")
    .slice(0, 12),
  onRequest: (path, request) => assets.answer(path, request),
  transformHtml: (html, basePath, part) => assets.link(html, basePath, part),
  onServer: (server, basePath) =>
    whenListening(server, (address) => console.log(`Listening at ${urlAt(address, basePath)}`)),
});
