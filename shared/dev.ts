/** Defines the messages between `rxxxt dev` and the script that it adds to each page. */

import { ASSET_PREFIX } from "./urls.js";

export const DEV_SCRIPT_PATH: string = `${ASSET_PREFIX}dev/script.js`;
/** A stream of server-sent events, each a `DevStatus`. */
export const DEV_STATUS_PATH: string = `${ASSET_PREFIX}dev/status`;
/** Takes an `InspectRequest` by POST, and gives a `PageReport` or null. */
export const DEV_INSPECT_PATH: string = `${ASSET_PREFIX}dev/inspect`;

export interface SourceLocation {
  file: string;
  /** Lines and columns count from 1. */
  line: number;
  column: number;
  /** The lines around it, each with its number. */
  excerpt: [line: number, text: string][];
}

export interface DevProblem {
  /** A heading such as "Compile error". */
  title: string;
  message: string;
  source?: SourceLocation;
  stack?: string;
}

/** The assets and HTML around a page's content. */
export interface Shell {
  /** Changes with whatever needs a full load: scripts, public files, and the PageBuilder's HTML. */
  version: string;
  /** The URL of each stylesheet, by the path of its source. */
  styles: Record<string, string>;
}

export interface DevStatus {
  /** Changes with each restart. */
  process: string;
  /** This is absent while no app runs. */
  shell?: Shell;
  /** Why the latest code does not run. */
  problem?: DevProblem;
  /** The latest errors of pages, oldest first. They are numbered from 1 in each process. */
  errors: (DevProblem & { number: number; url?: string })[];
}

/** The server's status when the page was loaded. The script's element has it as `data-load`. */
export interface DevLoad {
  basePath: string;
  process: string;
  shell?: Shell;
  /** Errors up to this number are older than the page. */
  lastError: number;
  /** The page stands in for one that could not be served. */
  isErrorPage: boolean;
}

export interface InspectRequest {
  session?: string;
  token: string;
}

export interface ComponentReport {
  id: string;
  name: string;
  key?: string;
  /** The values are abbreviated. */
  props: [name: string, value: string][];
  children: ComponentReport[];
}

export interface FieldReport {
  /** A name such as "TodoList.items". */
  label: string;
  kind: "local" | "context" | "global" | "request";
  /** The id of its component. */
  owner?: string;
  /** The start of its JSON. */
  value: string;
  bytes: number;
}

export interface PageReport {
  root: ComponentReport;
  fields: FieldReport[];
}
