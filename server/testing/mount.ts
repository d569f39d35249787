import { randomBytes } from "node:crypto";
import { withBasePath } from "../../shared/urls.js";
import { App } from "../app/app.js";
import type { AppOptions, Root } from "../app/options.js";
import type { ErrorInfo } from "../component/host.js";
import { Router } from "../routing/router.js";
import { describe } from "../util/errors.js";
import { ANY, checkOptions, FUNCTION, matching, type Rule } from "../util/options.js";
import { isVNode, type VNode } from "../view/nodes.js";
import { closeAfterTest } from "./cleanup.js";
import { Failures } from "./failures.js";
import { openTabs } from "./idle.js";
import { Network } from "./network.js";
import { ORIGIN, Site } from "./site.js";
import { Tab } from "./tab.js";
import { TestPage } from "./test-page.js";

export interface MountOptions {
  /** The path may have a query, and excludes the base path. Default: "/". */
  path?: string;
  cookies?: Record<string, string>;
  /** These headers are sent with every request. */
  headers?: Record<string, string>;
  /** The options of the App that wraps a component or a Router. */
  app?: Omit<AppOptions, "onError">;
  /** Receives the errors that would otherwise fail the test. */
  onError?: (error: Error, info?: ErrorInfo) => unknown;
  /** Answers the prompt about leaving unsaved changes. Default: yes. */
  confirm?: (question: string) => boolean;
  /** How many milliseconds an action or `waitFor` may take. Default: the environment's RXXXT_TEST_TIMEOUT, or 4,000. */
  timeout?: number;
}

const RULES: Record<keyof MountOptions, Rule> = {
  path: matching(/^\/(?![/\\])/, 'one such as "/shop"'),
  cookies: ANY,
  headers: ANY,
  app: ANY,
  onError: FUNCTION,
  confirm: FUNCTION,
  timeout: ANY,
};

/** Opens a page with no browser. Each call is a browser of its own, with its own cookies. */
export async function mount(root: Root | VNode | App, options: MountOptions = {}): Promise<TestPage> {
  checkOptions("mount()", options, RULES);
  const { path = "/", cookies = {}, headers = {}, confirm = () => true } = options;
  const timeout = options.timeout ?? Number(process.env.RXXXT_TEST_TIMEOUT || 4000);
  if (!(timeout > 0))
    throw new RangeError(`The timeout of mount() must be a number of milliseconds, and is ${timeout}.`);

  const app = toApp(root, options.app, timeout);
  const site = Site.of(app);
  const { basePath } = app.environment;
  const network = new Network(site, headers);
  for (const [name, value] of Object.entries(cookies))
    network.jar.setCookieSync(`${name}=${encodeURIComponent(value)}; Path=${basePath || "/"}`, ORIGIN);
  const failures = new Failures(options.onError);
  const emitted: TestPage["emitted"] = [];
  const downloads: TestPage["downloads"] = [];
  const tab = new Tab(site, network, {
    confirm,
    // The detail is cloned, since assertions tell the window's objects from Node's.
    onEmit: (name, data) => emitted.push({ name, data: structuredClone(data) }),
    onDownload: (download) => downloads.push(download),
    onError: (error) => failures.add(error as Error),
    onRefusal: (message) => failures.addRefusal(message),
  });

  async function close(): Promise<void> {
    if (!openTabs.delete(tab)) return;
    await tab.close();
    if (app !== root) await app.close();
    site.errorListeners.delete(failures.add);
    failures.throwIfAny();
  }

  site.errorListeners.add(failures.add);
  openTabs.add(tab);
  closeAfterTest(close);
  tab.load(ORIGIN + withBasePath(path, basePath), "push");
  const page = new TestPage({ tab, failures, emitted, downloads, timeout, close });
  try {
    await page.settle();
  } catch (error) {
    // Only the first error is reported. The close is not awaited, since a render may hang.
    close().catch(() => undefined);
    throw error;
  }
  return page;
}

function toApp(root: Root | VNode | App, options: MountOptions["app"], timeout: number): App {
  if (root instanceof App) {
    if (options)
      throw new TypeError('mount() got an App, and the option "app". Give those options to new App().');
    return root;
  }
  const component = isVNode(root) ? Object.defineProperty(() => root, "name", { value: "Test" }) : root;
  if (typeof component !== "function" && !(component instanceof Router))
    throw new TypeError(
      `mount() takes a component, an element, a Router or an App, and got ${describe(root)}.`,
    );
  const secret = options?.stateResolver ? undefined : randomBytes(32).toString("base64url");
  // A handler that hangs has failed its test already, and must not hold up the close as well.
  const limits = { drainSeconds: timeout / 1000, ...options?.limits };
  return new App(component, { secret, ...options, limits });
}
