import { ANONYMOUS_STAMP } from "../../shared/protocol.js";
import type { Environment } from "../session/environment.js";

/** Hashes a request's cookies and user. Tabs compare these stamps to notice a login or a logout. */
export function stampOf(
  { tickets }: Environment,
  cookie: string | undefined,
  user: string | undefined,
): string {
  return cookie || user !== undefined
    ? tickets.cookieFingerprint(JSON.stringify([cookie, user]))
    : ANONYMOUS_STAMP;
}
