/** The IPC messages between `rxxxt dev` and the process that runs the app. */
import type { AddressInfo } from "node:net";
import type { DevProblem } from "../../../shared/dev.js";
import type { Project } from "../project.js";
import type { AssetList } from "../served/assets.js";
import type { TreeSnapshots } from "./moved-state.js";

export interface DevAssets {
  list: AssetList;
  folder: string;
  /** This changes whenever a public file changes. */
  publicVersion: string;
}

export interface Start {
  project: Project;
  bundle: string;
  /** The user's own files. */
  sources: string[];
  /** The variables of the .env file. */
  env: Record<string, string>;
  assets: DevAssets;
  snapshots: TreeSnapshots;
}

export interface Endpoint {
  address: AddressInfo;
  basePath: string;
}

export type ToApp =
  | ({ type: "start" } & Start)
  | { type: "assets"; assets: DevAssets }
  | { type: "problem"; problem: DevProblem }
  | { type: "stop" };

export type FromApp =
  | ({ type: "listening" } & Endpoint)
  | { type: "crashed"; problem: DevProblem; isPortTaken: boolean }
  | { type: "stopped"; snapshots: TreeSnapshots };
