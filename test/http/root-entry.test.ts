import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { SECRET } from "../support/serve.js";

const OWN = /\/dist\/server\/http\//;
const DEPENDENCIES = [
  "content-disposition",
  "mime-types",
  "negotiator",
  "prom-client",
  "proxy-addr",
  "range-parser",
];

const toUrl = (source) => `data:text/javascript,${encodeURIComponent(source)}`;

/** The URL of each module that a process imports until it has served a page from the built package. */
function modulesLoadedBy(imports) {
  const hooks = `
    import { writeSync } from "node:fs";
    export function load(url, context, next) {
      writeSync(1, url + "\\n");
      return next(url, context);
    }`;
  const register = `import { register } from "node:module"; register(${JSON.stringify(toUrl(hooks))});`;
  const program = `
    ${imports}
    import { App } from "rxxxt";
    const app = new App(() => "Hello", { secret: ${JSON.stringify(SECRET)} });
    const response = await fetch((await app.listen(0)).url);
    if (!(await response.text()).includes("Hello")) process.exitCode = 1;
    await app.close();`;
  const args = ["--import", toUrl(register), "--input-type=module", "--eval", program];
  const { status, stdout, stderr } = spawnSync(process.execPath, args, { encoding: "utf8" });
  expect(status, stderr).toBe(0);
  return {
    hasOwn: OWN.test(stdout),
    dependencies: DEPENDENCIES.filter((name) => stdout.includes(`/node_modules/${name}/`)),
  };
}

test("an app that imports nothing from rxxxt/http loads neither it nor its dependencies", () => {
  expect(modulesLoadedBy("")).toEqual({ hasOwn: false, dependencies: [] });
  expect(modulesLoadedBy('import "rxxxt/http";')).toEqual({ hasOwn: true, dependencies: DEPENDENCIES });
});
