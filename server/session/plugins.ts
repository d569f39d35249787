import type { Server } from "node:http";
import type { ErrorInfo } from "../component/host.js";
import type { Environment } from "./environment.js";
import type { Renderer } from "./renderer.js";
import type { Session } from "./session.js";

export interface PluginApp {
  readonly environment: Environment;
  addPlugin(plugin: Plugin): void;
  closeWithin(seconds: number): Promise<void>;
}

/** The one way to extend an app. The `rxxxt` command, metrics and `rxxxt/testing` are plugins. */
export interface Plugin {
  onApp?(app: PluginApp): void;
  onServer?(server: Server, basePath: string): void;
  /** Answers a request before the app does, or returns undefined to leave it to the app. */
  onRequest?(path: string, request: Request): Response | Promise<Response> | undefined;
  /** Returns HTML that goes in front of every script of a document. */
  headHtml?(basePath: string, nonce: string | undefined, isErrorPage: boolean): string;
  /** Rewrites the HTML that the PageBuilder adds to a document. */
  transformHtml?(html: string, basePath: string, part: "head" | "bodyEnd"): string;
  /** The component with that id is about to be rebuilt from the page's token. */
  onRestore?(renderer: Renderer, id: string): void;
  /** The page could not be rebuilt. It keeps its content until this resolves, and then reloads. */
  onRestoreFailure?(): Promise<void>;
  /** A handler has ended, whether or not it threw. */
  onHandlerEnd?(seconds: number): void;
  onPatch?(bytes: number): void;
  /** The session has ended, and its components are still mounted. */
  onSessionEnd?(session: Session): void;
  /** Returning true keeps the error from the app's own `onError`. */
  onError?(error: Error, info: ErrorInfo): unknown;
}

/** Every app of this process starts with these. The command adds its own before the user's entry runs. */
export const defaultPlugins: Plugin[] = [];
