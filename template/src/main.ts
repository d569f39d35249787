import { App, h, PageBuilder } from "rxxxt";
import { Home } from "./home.js";

const page = new PageBuilder()
  .setTitle("My app")
  .addHead(h("link", { rel: "icon", href: "/icon.svg" }))
  .addStylesheet("/assets/style.css");

const app = new App(Home, { page });
await app.listen({ port: Number(process.env.PORT || 3000), host: process.env.HOST || undefined });

// Running handlers finish, and open pages go on with the next process.
process.once("SIGTERM", () => app.close());
