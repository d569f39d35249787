import { createHash } from "node:crypto";
import type { Server } from "node:http";
import { join } from "node:path";
import { DEV_INSPECT_PATH, type Shell } from "../../../shared/dev.js";
import type { ErrorInfo } from "../../component/host.js";
import type { Plugin, PluginApp } from "../../session/plugins.js";
import { Assets, assetUrl } from "../served/assets.js";
import { whenListening } from "../served/listening.js";
import type { DevAssets, Endpoint, Start } from "./messages.js";
import { MovedState } from "./moved-state.js";
import { fromThrown } from "./problems.js";
import { Reports } from "./reports.js";
import { StatusFeed } from "./status-feed.js";

/** A handler that still runs must not keep the new code waiting. */
const DRAIN_SECONDS = 0.5;

/** What `rxxxt dev` adds to the apps of the process that it has started. */
export class DevTooling {
  readonly feed: StatusFeed = new StatusFeed(() => this.#shell());
  readonly movedState: MovedState;
  readonly #reports = new Reports();
  readonly #apps: PluginApp[] = [];
  #assets!: Assets;
  #publicVersion = "";

  constructor(
    readonly start: Start,
    readonly onListening: (endpoint: Endpoint) => void,
  ) {
    this.movedState = new MovedState(start.snapshots);
    this.setAssets(start.assets);
  }

  readonly plugin: Plugin = {
    onApp: (app) => {
      this.#apps.push(app);
      this.#reports.registries.push(app.environment.registry);
      app.addPlugin({ onError: (error, info) => this.#showError(error, info, app.environment.basePath) });
    },
    onServer: (server: Server, basePath) =>
      whenListening(server, (address) => this.onListening({ address, basePath })),
    onRequest: (path, request) =>
      path === DEV_INSPECT_PATH
        ? this.#reports.answer(request)
        : (this.feed.answer(path) ?? this.#assets.answer(path, request)),
    transformHtml: (html, basePath, part) => this.#assets.link(html, basePath, part),
    headHtml: (basePath, nonce, isErrorPage) => this.feed.scriptTag(basePath, nonce, isErrorPage),
    onRestore: (renderer, id) => this.movedState.restore(renderer, id),
    onSessionEnd: (session) => {
      if (session.renderer.tree.isFirstRender) return;
      this.movedState.note(session.renderer);
      this.#reports.note(session);
    },
    // A reload would lose the state. The fix ends this process, and the page goes on with the next.
    onRestoreFailure: () => new Promise(() => {}),
  };

  setAssets({ list, folder, publicVersion }: DevAssets): void {
    this.#assets = new Assets(list, folder, join(this.start.project.root, "public"));
    this.#publicVersion = publicVersion;
    this.feed.setProblem(undefined);
  }

  async close(): Promise<void> {
    this.feed.end();
    await Promise.all(this.#apps.map((app) => app.closeWithin(DRAIN_SECONDS)));
  }

  #showError(error: Error, info: ErrorInfo, basePath: string): void {
    const { project, sources } = this.start;
    const problem = fromThrown(titleOf(info), error, {
      root: project.root,
      sources,
      component: info.component,
    });
    this.feed.addError(problem, info.location && basePath + info.location);
  }

  #shell(): Shell {
    const styles: Shell["styles"] = {};
    const scripts: string[] = [];
    for (const [name, { file, style }] of Object.entries(this.#assets.list.links)) {
      const isStyle = file.endsWith(".css");
      if (!isStyle) scripts.push(file);
      if (isStyle || style) styles[name] = assetUrl(style ?? file);
    }
    const { imported } = this.#assets.list;
    // No entry in assets/ has a slash in its name.
    if (imported) styles["/imported"] = assetUrl(imported);
    const pages = this.#apps.map(
      ({
        environment: {
          pageBuilder: { title, lang, head, bodyEnd },
        },
      }) => [title, lang, [...head, ...bodyEnd].map((part) => part(""))],
    );
    const all = JSON.stringify([pages, scripts, Object.keys(styles), this.#publicVersion]);
    return { version: createHash("sha1").update(all).digest("base64url"), styles };
  }
}

const titleOf = ({ source, component }: ErrorInfo): string =>
  `${source[0].toUpperCase()}${source.slice(1)} error${component ? ` in ${component}` : ""}`;
