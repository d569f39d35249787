#!/usr/bin/env node
import { parseArgs } from "node:util";
import { CommandError, findProject, OWN_MANIFEST } from "./project.js";

const HELP = `Usage: rxxxt <command>

  rxxxt new <folder>    Writes an app with Tailwind, a form, tests and a Dockerfile.
  rxxxt dev <entry>     Runs the app, and restarts it after each edit. Open pages keep their state.
  rxxxt build <entry>   Writes a folder that node runs.
    --out <folder>        Default: dist
    --external <package>  Leaves a package out of the bundle. It can be repeated.

  -h, --help            Shows this text.
  -v, --version         Shows the version.

The files in assets/ are bundled for the browser, and those in public/ are served as they are.`;

const OPTIONS = {
  help: { type: "boolean", short: "h" },
  version: { type: "boolean", short: "v" },
  out: { type: "string" },
  external: { type: "string", multiple: true },
} as const;

interface Command {
  /** Describes the command's one argument, with an example. */
  takes: [what: string, example: string];
  options?: string[];
  run(argument: string, options: { out?: string; external?: string[] }): Promise<void>;
}

const COMMANDS: Record<string, Command> = {
  new: {
    takes: ["a folder", "my-app"],
    run: async (folder) => (await import("./new.js")).writeApp(folder),
  },
  dev: {
    takes: ["an entry", "src/main.ts"],
    run: async (entry) => new (await import("./dev/supervisor.js")).Supervisor(findProject(entry)).run(),
  },
  build: {
    takes: ["an entry", "src/main.ts"],
    options: ["out", "external"],
    run: async (entry, options) => (await import("./build.js")).buildApp(findProject(entry), options),
  },
};

async function main(): Promise<void> {
  const { values, positionals } = parseArgs({ options: OPTIONS, allowPositionals: true });
  const [name = "help", ...given] = positionals;
  if (values.version) return console.log(OWN_MANIFEST.version);
  if (values.help || name === "help") return console.log(HELP);
  if (!Object.hasOwn(COMMANDS, name))
    throw new CommandError(`There is no command "${name}". There are: new, dev, build.`);
  const { takes, options = [], run } = COMMANDS[name];
  if (given.length !== 1)
    throw new CommandError(`"${name}" takes ${takes[0]}, as in: rxxxt ${name} ${takes[1]}`);
  const foreign = Object.keys(values).find((option) => !options.includes(option));
  if (foreign) throw new CommandError(`"${name}" has no option --${foreign}.`);
  await run(given[0], values);
}

const isOptional = (name = ""): boolean => name in (OWN_MANIFEST.optionalDependencies ?? {});

try {
  await main();
} catch (error) {
  const { code = "", syscall, message } = error as NodeJS.ErrnoException;
  if (code.startsWith("ERR_PARSE_ARGS"))
    console.error(`rxxxt: ${message.split(/\.\s/)[0]}. See rxxxt --help.`);
  else if (code === "ERR_MODULE_NOT_FOUND" && isOptional(/package '(.+?)'/.exec(message)?.[1]))
    console.error(
      `rxxxt: ${message.split(" imported")[0]}. The command needs rxxxt's optional dependencies. Run: npm install --include=optional`,
    );
  else if (error instanceof CommandError || syscall) console.error(`rxxxt: ${message}`);
  else throw error;
  process.exitCode = 1;
}
