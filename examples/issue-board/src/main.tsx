import "./styles/theme.css";
import "./styles/controls.css";
import "./styles/sheet.css";
import { secureHeaders } from "hono/secure-headers";
import { App, PageBuilder, Router } from "rxxxt";
import { compress } from "rxxxt/http";
import { BoardPage } from "./board/board-page.js";
import { config } from "./config.js";
import { database } from "./database/connection.js";
import { downloads } from "./downloads.js";
import { LoginPage } from "./login/login-page.js";
import { requireLogin, sessions } from "./login/sessions.js";
import { NotFound } from "./parts/not-found.js";
import { Shell } from "./shell/shell.js";

const pages = new Router().add("/", BoardPage).notFound(NotFound);
const router = new Router().add("/login", LoginPage).mount("/", pages, { layout: Shell });

const page = new PageBuilder().setTitle("Issue board").addHead(<link rel="icon" href="/icon.svg" />);

const app = new App(router, { name: "issue-board", page, identify: (c) => sessions.of(c).data.user });

app.http.use(secureHeaders({ contentSecurityPolicy: { defaultSrc: ["'self'"] } }), compress());
app.http.use(sessions, requireLogin);
downloads.addTo(app.http);
app.onClose(() => database.close());

await app.listen({ port: config.PORT, host: config.HOST });
process.once("SIGTERM", () => app.close());
