import { App } from "rxxxt";
import { compress, Routes } from "rxxxt/http";
import { news, Page } from "./page.js";

const anything = { "~standard": { version: 1, vendor: "test", validate: (value) => ({ value }) } };

const limits = { eventBurst: 10, eventsPerSecond: 10 };
const app = new App(Page, { transport: process.env.TRANSPORT, uploadDirectory: "uploads", limits });
app.http.use(compress());
app.http.post("/news", async (c) => {
  news.state.text = await c.req.text();
  return c.text("sent");
});
new Routes()
  .post("/form", { form: anything }, async (_, { form }) => {
    const text = await form.file.text();
    return `${text.slice(0, 5)}…${text.slice(-3)}`;
  })
  .addTo(app.http);
await app.listen(Number(process.env.PORT));
// The process must then end by itself.
process.once("SIGTERM", () => app.close());
console.log("listening");
