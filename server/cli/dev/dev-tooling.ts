import { createHash } from "node:crypto";
import type { Server } from "node:http";
import { join } from "node:path";
import { DEV_INSPECT_PATH, type Shell } from "../../../shared/dev.js";
import type { ErrorInfo } from "../../component/host.js";
import type { PageTooling, Tooling, ToolingApp } from "../../session/plugins.js";
import type { PageBuilder } from "../../view/page-builder.js";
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
  readonly #apps = new Map<ToolingApp, PageBuilder>();
  #assets!: Assets;
  #publicVersion = "";

  constructor(
    readonly start: Start,
    readonly onListening: (endpoint: Endpoint) => void,
  ) {
    this.movedState = new MovedState(start.outlines);
    this.setAssets(start.assets);
  }

  readonly hooks: Required<Tooling> = {
    onApp: (app, page) => this.#adopt(app, page),
    onServer: (server: Server, basePath) =>
      whenListening(server, (address) => this.onListening({ address, basePath })),
    answer: (path, request) =>
      path === DEV_INSPECT_PATH
        ? this.#reports.answer(request)
        : (this.feed.answer(path) ?? this.#assets.answer(path, request)),
    linkAssets: (html, basePath) => this.#assets.link(html, basePath),
    firstInHead: (basePath, nonce, isErrorPage) => this.feed.scriptTag(basePath, nonce, isErrorPage),
  };

  readonly #pageHooks: PageTooling = {
    beforeRestore: (page, id) => this.movedState.restore(page, id),
    beforeEnd: (session) => {
      if (session.page.tree.isFirstRender) return;
      this.movedState.note(session.page);
      this.#reports.note(session);
    },
    // A reload would lose the state. The fix ends this process, and the page goes on with the next.
    beforeGivingUp: () => new Promise(() => {}),
  };

  setAssets({ list, folder, publicVersion }: DevAssets): void {
    this.#assets = new Assets(list, folder, join(this.start.project.root, "public"));
    this.#publicVersion = publicVersion;
    this.feed.setProblem(undefined);
  }

  async close(): Promise<void> {
    this.feed.end();
    for (const { environment } of this.#apps.keys()) environment.limits.drainSeconds = DRAIN_SECONDS;
    await Promise.all([...this.#apps.keys()].map((app) => app.close()));
  }

  #adopt(app: ToolingApp, page: PageBuilder): void {
    const { environment } = app;
    const { onError, basePath, registry } = environment;
    this.#apps.set(app, page);
    this.#reports.registries.push(registry);
    environment.tooling = this.#pageHooks;
    environment.onError = (error, info) => {
      onError(error, info);
      const { project, sources } = this.start;
      const problem = fromThrown(titleOf(info), error, {
        root: project.root,
        sources,
        component: info.component,
      });
      this.feed.addError(problem, info.location && basePath + info.location);
    };
  }

  #shell(): Shell {
    const styles: Shell["styles"] = {};
    const scripts: string[] = [];
    for (const [name, { file, style }] of Object.entries(this.#assets.list.links)) {
      const isStyle = file.endsWith(".css");
      if (!isStyle) scripts.push(file);
      if (isStyle || style) styles[name] = assetUrl(style ?? file);
    }
    const pages = [...this.#apps.values()].map(({ title, lang, head, bodyEnd }) => [
      title,
      lang,
      [...head, ...bodyEnd].map((part) => part("")),
    ]);
    const all = JSON.stringify([pages, scripts, Object.keys(styles), this.#publicVersion]);
    return { version: createHash("sha1").update(all).digest("base64url"), styles };
  }
}

const titleOf = ({ source, component }: ErrorInfo): string =>
  `${source[0].toUpperCase()}${source.slice(1)} error${component ? ` in ${component}` : ""}`;
