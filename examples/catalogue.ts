import type { App, ComponentType } from "rxxxt";
import { Notes, serveApi } from "./api.js";
import { Chart, serveChartLibrary } from "./chart.js";
import { Chat } from "./chat.js";
import { Clock } from "./clock.js";
import { Combobox } from "./combobox.js";
import { Counter } from "./counter.js";
import { Download } from "./download.js";
import { guardAccount, Login } from "./login.js";
import { Routes } from "./routes.js";
import { Search } from "./search.js";
import { SignUp } from "./sign-up.js";
import { SlowData } from "./slow-data.js";
import { Theme } from "./theme.js";
import { Todos } from "./todos.js";

export interface Example {
  /** Also the name of its source file. */
  path: string;
  title: string;
  summary: string;
  component: ComponentType;
  /** It also gets the paths below its own. */
  hasPages?: boolean;
  /** A file in public/ that it needs in the browser. */
  script?: string;
  /** Adds its middleware or routes to the app. */
  setUp?: (app: App) => void;
}

/** In the order of the index page. */
export const EXAMPLES: readonly Example[] = [
  {
    path: "/counter",
    title: "Counter",
    summary: "One state field, and handlers that run on the server.",
    component: Counter,
  },
  {
    path: "/todos",
    title: "TodoMVC",
    summary: "A keyed list, editing in place, routes, and a store that keeps it all.",
    component: Todos,
    hasPages: true,
  },
  {
    path: "/search",
    title: "Search",
    summary: "A debounced input asks the server once you stop typing.",
    component: Search,
  },
  {
    path: "/combobox",
    title: "Combobox",
    summary: "The server finds the options, and the arrow keys need no round trip.",
    component: Combobox,
  },
  {
    path: "/sign-up",
    title: "Sign-up",
    summary: "A validated form with an avatar upload. It works with scripts off too.",
    component: SignUp,
  },
  {
    path: "/clock",
    title: "Clock",
    summary: "A worker on the server patches the page every second.",
    component: Clock,
  },
  {
    path: "/chat",
    title: "Chat",
    summary: "A shared store, presence, infinite scroll and streamed Markdown.",
    component: Chat,
  },
  {
    path: "/chart",
    title: "Chart",
    summary: "A hook feeds live data to chart.js, and sends clicks back.",
    component: Chart,
    script: "chart.js",
    setUp: serveChartLibrary,
  },
  {
    path: "/slow-data",
    title: "Slow data",
    summary: "A part loads after the first paint, and a newer choice cancels it.",
    component: SlowData,
  },
  {
    path: "/download",
    title: "Download",
    summary: "A handler makes a file, and the browser saves it.",
    component: Download,
  },
  {
    path: "/theme",
    title: "Theme",
    summary: "Context state reaches a whole subtree without props.",
    component: Theme,
  },
  {
    path: "/routes",
    title: "Routed pages",
    summary: "Typed parameters, named routes, a mounted router and a 404.",
    component: Routes,
    hasPages: true,
  },
  {
    path: "/login",
    title: "Login",
    summary: "An HttpOnly cookie, and one middleware that guards a page.",
    component: Login,
    hasPages: true,
    setUp: guardAccount,
  },
  {
    path: "/api",
    title: "API",
    summary: "A JSON API under a bearer token, its OpenAPI page and an event stream, on a shared store.",
    component: Notes,
    setUp: serveApi,
  },
];
