import { statSync } from "node:fs";
import { resolve } from "node:path";
import type { MiddlewareHandler } from "hono";
import { routePath } from "hono/route";
import { noteMethods } from "../../app/hono.js";
import { decodeSegment } from "../../routing/pattern-syntax.js";
import { checkOptions, FUNCTION, HEADER_TEXT, required } from "../../util/options.js";
import { redirectToPath, splitAfter } from "../paths.js";
import { findInFolder } from "./find-file.js";
import { answerWithFile, FOLDER, toPath, typeOf } from "./send-file.js";

export interface StaticFilesOptions {
  /** A function gets the file's path in the folder. Default: "no-cache", so that browsers ask, and get a 304. */
  cacheControl?: string | ((path: string) => string);
}

/** Serves a folder at the `*` of the path that it is added under. What is not there goes on to the pages. */
export function staticFiles(folder: string | URL, options: StaticFilesOptions = {}): MiddlewareHandler {
  checkOptions("staticFiles", { folder }, { folder: required(FOLDER) });
  checkOptions("staticFiles", options, {
    cacheControl: [(value) => FUNCTION[0](value) || HEADER_TEXT[0](value), "a string or a function"],
  });
  const { cacheControl = "no-cache" } = options;
  const root = resolve(toPath(folder));
  if (!statSync(root, { throwIfNoEntry: false })?.isDirectory())
    throw new Error(`staticFiles finds no folder at ${root}.`);

  return async (c, next) => {
    const [head, rest] = splitAfter(c, routePath(c).replace(/\*$/, ""));
    for (const { names, needsSlash } of candidatesFor(rest)) {
      const file = await findInFolder(root, names);
      if (!file) continue;
      if (c.req.method !== "GET" && c.req.method !== "HEAD") {
        noteMethods(c, ["GET"]);
        break;
      }
      if (needsSlash) return redirectToPath(c, `${head}${rest}/`);
      const path = names.join("/");
      return answerWithFile(c, file, {
        "content-type": typeOf(path),
        "cache-control": typeof cacheControl === "string" ? cacheControl : cacheControl(path),
      });
    }
    await next();
  };
}

/** An index is served under its folder's closing slash, which its relative links need. */
function candidatesFor(path: string): { names: string[]; needsSlash?: boolean }[] {
  const names = path.split("/").slice(1).map(decodeSegment) as string[];
  if (names.some((name) => name === undefined)) return [];
  const parents = names.slice(0, -1);
  const last = names.at(-1);
  if (last === "") return [{ names: [...parents, "index.html"] }];
  const index = { names: [...names, "index.html"], needsSlash: true };
  return last === undefined ? [index] : [{ names }, { names: [...parents, `${last}.html`] }, index];
}
