import { mkdirSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import type { Plugin } from "esbuild";
import { compile } from "./compile.js";
import { compileFiles, compileOutput } from "./output.js";

/**
 * Returns an esbuild plugin that compiles JSX to templates, as `rxxxt build` does.
 *
 * @example
 * ```ts
 * import { build } from "esbuild";
 * import { esbuildPlugin } from "rxxxt/compiler";
 *
 * await build({ entryPoints: ["src/main.ts"], outdir: "dist", format: "esm", plugins: [esbuildPlugin()] });
 * ```
 */
export function esbuildPlugin(): Plugin {
  return {
    name: "rxxxt",
    setup(bundler) {
      const { write = true, outfile, outdir } = bundler.initialOptions;
      // The compiler needs the output before it is written.
      bundler.initialOptions.write = false;
      bundler.onEnd(({ outputFiles = [] }) => {
        compileFiles(outputFiles);
        for (const { path, contents } of write ? outputFiles : []) {
          if (!outfile && !outdir) process.stdout.write(contents);
          else {
            mkdirSync(dirname(path), { recursive: true });
            writeFileSync(path, contents, { mode: contents[0] === HASH_SIGN ? 0o777 : 0o666 });
          }
        }
      });
    },
  };
}

/** As esbuild does, the plugin makes a file that starts with `#!` executable. */
const HASH_SIGN = 0x23;

/** The parts of Vite's output that the plugin uses. */
interface BundleFile {
  type: string;
  code?: string;
  source?: string | Uint8Array;
}

/**
 * Returns a plugin for Vite and vitest that compiles JSX to templates.
 *
 * @example
 * ```ts
 * import { vitePlugin } from "rxxxt/compiler";
 *
 * export default { plugins: [vitePlugin()] };
 * ```
 */
export function vitePlugin(): { name: string } {
  let isBuild = false;
  const plugin = {
    name: "rxxxt",
    enforce: "post",
    configResolved({ command }: { command: string }): void {
      isBuild = command === "build";
    },
    transform(code: string) {
      const edited = isBuild ? undefined : compile(code);
      return edited && { code: edited.toString(), map: edited.generateMap({ hires: "boundary" }) };
    },
    // A build prints its code anew, which changes the source of handlers. The compiler must come after that.
    generateBundle(_options: unknown, bundle: Record<string, BundleFile>): void {
      for (const [name, file] of Object.entries(bundle)) {
        if (file.type !== "chunk") continue;
        const mapFile = bundle[`${name}.map`] as BundleFile | undefined;
        const oldMap = mapFile?.source && Buffer.from(mapFile.source).toString();
        const { code, map } = compileOutput({ code: file.code as string, map: oldMap });
        file.code = code;
        if (mapFile && map) mapFile.source = map;
      }
    },
  };
  return plugin;
}
