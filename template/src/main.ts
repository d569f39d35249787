import { App, h, PageBuilder } from "rxxxt";
import { Site } from "./site.js";

const page = new PageBuilder()
  .setTitle("My app")
  .addHead(h("link", { rel: "icon", href: "/icon.svg" }))
  .addStylesheet("/assets/style.css");

const app = new App(Site, { page });

// A container must listen on every interface. In development, only this machine can connect.
const { PORT, HOST, NODE_ENV } = process.env;
await app.listen({
  port: Number(PORT || 3000),
  host: HOST || (NODE_ENV === "production" ? "0.0.0.0" : "127.0.0.1"),
});

// Running handlers finish, and open pages go on with the next process.
process.once("SIGTERM", () => app.close());
