import type { Server } from "node:http";
import type { PageBuilder } from "../view/page-builder.js";
import type { Environment } from "./environment.js";
import type { Page } from "./renderer.js";
import type { Session } from "./session.js";

/** Where `rxxxt dev` takes part in a page's life. */
export interface PageTooling {
  /** The component with that id is about to be rebuilt from the page's token. */
  beforeRestore(page: Page, id: string): void;
  /** The session is over, and its components are still there. */
  beforeEnd(session: Session): void;
  /** The page could not be rebuilt. It keeps what it shows until this resolves, and then reloads. */
  beforeGivingUp(): Promise<void>;
}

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
