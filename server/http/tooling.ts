import type { Server } from "node:http";
import type { Environment } from "../session/environment.js";
import type { PageBuilder } from "./page-builder.js";

export interface ToolingApp {
  readonly environment: Environment;
  close(): Promise<void>;
}

/** What the `rxxxt` command adds to every app of its process. */
export interface Tooling {
  onApp?(app: ToolingApp, page: PageBuilder): void;
  onServer?(server: Server, basePath: string): void;
  /** Nothing if the path is the app's own to answer. */
  answer?(path: string, request: Request): Response | Promise<Response> | undefined;
  /** Points the PageBuilder's HTML at the bundled assets. */
  linkAssets?(html: string, basePath: string): string;
  /** HTML that comes before every script. */
  firstInHead?(basePath: string, nonce: string | undefined, isErrorPage: boolean): string;
}

/** Filled in before the user's entry runs, and empty where that is started without the command. */
export const tooling: Tooling = {};
