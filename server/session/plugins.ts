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

/** One piece of a page's work. The optional fields are filled in while it starts. */
export interface Work {
  /** "load" renders a document, and "resume" rebuilds a page from its token. */
  readonly kind: "load" | "resume" | "event" | "navigation" | "job";
  readonly renderer: Renderer;
  /** The owner of the handler or the job. */
  component?: string;
  eventType?: string;
  /** A concurrent handler goes on until this, after its event has been answered. */
  ended?: Promise<void>;
}

/** Runs the work inside each plugin's `around`. */
export function runWork<Result>(work: Work, run: () => Result): Result {
  let outermost = run;
  for (const { around } of work.renderer.environment.plugins) {
    const inner = outermost;
    if (around) outermost = () => around(work, inner);
  }
  return outermost();
}

/** The one way to extend an app. The `rxxxt` command, metrics, tracing and `rxxxt/testing` are plugins. */
export interface Plugin {
  /** A hash of the scripts and styles that a document links. A page that has others reloads. */
  readonly assetsHash?: string;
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
  /** It must call `run` at once, and return its result, which may be a promise. */
  around?<Result>(work: Work, run: () => Result): Result;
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
