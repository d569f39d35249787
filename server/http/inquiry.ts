import type { Socket } from "node:net";
import type { Context } from "hono";
import type { Admission } from "../session/environment.js";

/**
 * Why a GET of a page's URL runs through the middleware although no browser made it.
 * - "request": it stands for a socket, an HTTP event or an upload, and has that request's headers.
 * - "navigation": an open page moves there.
 * - "recheck": it stands for nothing new, as when a cookie has changed or the last check is old.
 */
export type AdmissionKind = "request" | "navigation" | "recheck";

/** The key of the inquiry in `c.env`. */
export const INQUIRY = Symbol("inquiry");

export interface Inquiry {
  readonly kind: AdmissionKind;
  /** The page's, if it has one. */
  readonly socket: Socket | undefined;
  admission?: Admission;
}

/** Undefined for an ordinary request. For middleware that counts or records; a guard must treat all alike. */
export function admissionKind(c: Context): AdmissionKind | undefined {
  return (c.env?.[INQUIRY] as Inquiry | undefined)?.kind;
}
