import { cpSync, existsSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { join, relative, resolve, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { type BuildFailure, build, formatMessages, type Message, type OutputFile } from "esbuild";
import { compileFiles } from "../compiler/output.js";
import { bundleAssets, writeFiles } from "./asset-bundle.js";
import { keepNames, RENAME_HELPER } from "./keep-names.js";
import { CommandError, OWN_MANIFEST, type Project, readManifest } from "./project.js";
import { REQUIRE, serverOptions, serverPlugins, splitOutput } from "./server-bundle.js";
import { Stylesheets } from "./stylesheets.js";

/** Marks the output folder's package.json. The build never empties a folder without this mark. */
const MARK = "builtWithRxxxt";

/** The launcher is a separate file, since both settings must apply before the bundle loads. */
const LAUNCHER = `process.env.NODE_ENV ??= "production";
process.setSourceMapsEnabled(true);
try {
  await import("./server.js");
} catch (error) {
  if (error?.code !== "EADDRINUSE") throw error;
  console.error(error.message);
  process.exit(1);
}
`;

export async function buildApp(
  project: Project,
  options: { out?: string; external?: string[] },
): Promise<void> {
  const { out = "dist", external = [] } = options;
  const folder = resolve(out);
  refuseForeign(folder, out, project);
  const dependencies: Record<string, string> = {};
  const isExternal = (name: string, file: string): boolean => {
    const installed = installedFolder(name, file);
    if (!installed || !(external.includes(name) || isNative(installed))) return false;
    dependencies[name] = readManifest(join(installed, "package.json")).version;
    return true;
  };
  const modules = [fileURLToPath(new URL("served/built.js", import.meta.url)), project.entry];
  const stylesheets = new Stylesheets(project.root);
  const outfile = join(folder, "server.js");
  const server = await build({
    ...serverOptions(project),
    stdin: {
      contents: modules.map((path) => `import ${JSON.stringify(path)};`).join(""),
      resolveDir: project.root,
    },
    outfile,
    sourcemap: true,
    banner: { js: REQUIRE + RENAME_HELPER },
    plugins: serverPlugins({ isDevelopment: false, isExternal, stylesheets }),
  }).catch(refuseCompileErrors);
  const { code, map, imported } = splitOutput(server.outputFiles, outfile);
  const { list, files } = await bundleAssets(project, imported, {
    outdir: join(folder, "assets"),
    isDevelopment: false,
    stylesheets,
  }).catch(refuseCompileErrors);
  if (server.warnings.length > 0) console.warn(await describeMessages(server.warnings, "warning"));
  code.contents = Buffer.from(keepNames(code.text, (map as OutputFile).text));
  compileFiles([code, map as OutputFile]);

  rmSync(folder, { recursive: true, force: true });
  writeFiles([code, map as OutputFile, ...files]);
  const manifest = {
    private: true,
    type: "module",
    main: "index.js",
    [MARK]: OWN_MANIFEST.version,
    dependencies,
  };
  writeFileSync(join(folder, "package.json"), `${JSON.stringify(manifest, undefined, 2)}\n`);
  writeFileSync(join(folder, "assets.json"), JSON.stringify(list));
  writeFileSync(join(folder, "index.js"), LAUNCHER);
  for (const path of list.public)
    cpSync(join(project.root, "public", path), join(folder, "public", path), { dereference: true });

  console.log(`Built. Set JWT_SECRET, and run: node ${relative(".", folder)}`);
  const names = Object.keys(dependencies);
  if (names.length > 0)
    console.log(`It needs ${names.join(", ")}. Outside this project, run npm install in it first.`);
}

function refuseForeign(folder: string, out: string, { root }: Project): void {
  if ((folder + sep).startsWith(join(root, "public") + sep))
    throw new CommandError(
      `${out} is in public/, where anyone could read the server's code. Choose another with --out.`,
    );
  if (!existsSync(folder) || readdirSync(folder).length === 0) return;
  const manifest = join(folder, "package.json");
  if (existsSync(manifest) && MARK in readManifest(manifest)) return;
  throw new CommandError(
    `${out} holds files that are not from rxxxt build. Remove it, or choose another with --out.`,
  );
}

function installedFolder(name: string, file: string): string | undefined {
  const part = join("node_modules", name) + sep;
  const folder = file.slice(0, file.lastIndexOf(part) + part.length);
  return file.includes(part) && existsSync(join(folder, "package.json")) ? folder : undefined;
}

/** A native addon cannot be bundled. Its package builds it, ships it, or depends on one package for each platform. */
function isNative(folder: string): boolean {
  if (["binding.gyp", "prebuilds"].some((name) => existsSync(join(folder, name)))) return true;
  const { optionalDependencies } = readManifest(join(folder, "package.json"));
  return Object.keys(optionalDependencies ?? {}).some((name) => /linux-(x64|arm64)/.test(name));
}

const describeMessages = async (messages: Message[], kind: "error" | "warning"): Promise<string> =>
  (await formatMessages(messages, { kind, color: process.stderr.isTTY })).join("").trimEnd();

async function refuseCompileErrors(failure: BuildFailure): Promise<never> {
  if (!failure.errors) throw failure;
  throw new CommandError(`Nothing was built.\n\n${await describeMessages(failure.errors, "error")}`);
}
