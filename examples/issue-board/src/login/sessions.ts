import type { MiddlewareHandler } from "hono";
import type { Context } from "rxxxt";
import { cookieSessions } from "rxxxt/http";
import { logins } from "../database/logins.js";

export const sessions = cookieSessions<{ user: string }>({ name: "board_login", backend: logins });

/** Guards first loads, sockets, uploads and downloads alike. The query goes along, so a shared link survives the login. */
export const requireLogin: MiddlewareHandler = async (c, next) => {
  if (c.req.path === "/login" || sessions.of(c).data.user) return next();
  return c.redirect(`/login${new URL(c.req.url).search}`);
};

export const currentUser = (context: Context): string => sessions.of(context).data.user ?? "";
