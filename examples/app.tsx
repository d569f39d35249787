import { App, type AppOptions, PageBuilder, Router } from "rxxxt";
import { staticFiles } from "rxxxt/http";
import { EXAMPLES } from "./catalogue.js";
import { identify } from "./login.js";
import { ExamplePage, IndexPage, Layout, MissingPage } from "./site.js";

// Spelled so that it also holds in the bundle, which is in build/.
const PUBLIC_FOLDER = new URL("../examples/public/", import.meta.url);

/** All examples as one app, behind an index page. */
export function createExamples(options: AppOptions = {}): App {
  const router = new Router().add("/", IndexPage).notFound(MissingPage);
  const page = new PageBuilder()
    .setTitle("rxxxt examples")
    .addHead(<link rel="icon" href="/public/icon.svg" />)
    .addStylesheet("/public/examples.css");

  for (const example of EXAMPLES) {
    router.add(example.hasPages ? `${example.path}/{*}` : example.path, () => (
      <ExamplePage example={example} />
    ));
    // A link changes the content and not the document, so every page loads every script.
    if (example.script) page.addBodyScript(`/public/${example.script}`);
  }

  const app = new App(() => <Layout>{router.view()}</Layout>, {
    name: "examples",
    page,
    identify,
    ...options,
  });
  app.http.use("/public/*", staticFiles(PUBLIC_FOLDER));
  for (const { setUp } of EXAMPLES) setUp?.(app);
  return app;
}
