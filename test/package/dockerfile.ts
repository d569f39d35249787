import { cpSync, mkdirSync, readFileSync } from "node:fs";
import { join, posix, relative } from "node:path";
import { run } from "./consumer.js";

/**
 * Follows an app's Dockerfile without Docker, with a folder in `scratch` as each stage's file system. Returns the
 * stages, each with its working directory, its environment and its command.
 */
export async function followDockerfile(context, scratch) {
  const linesOf = (name) => readFileSync(join(context, name), "utf8").match(/^[^#\n].*/gm);
  const ignored = linesOf(".dockerignore");
  const stages = [];
  const pathIn = (stage, path) => join(stage.root, posix.resolve(stage.workdir, path));
  for (const line of linesOf("Dockerfile")) {
    const [instruction, ...words] = line.split(" ");
    const stage = stages.at(-1);
    if (instruction === "FROM")
      stages.push({ name: words[2], root: join(scratch, `stage-${stages.length}`), workdir: "/", env: {} });
    else if (instruction === "WORKDIR") {
      stage.workdir = words[0];
      stage.cwd = pathIn(stage, ".");
      mkdirSync(stage.cwd, { recursive: true });
    } else if (instruction === "COPY") {
      const from = stages.find(({ name }) => words.includes(`--from=${name}`));
      const [source, target] = words.filter((word) => !word.startsWith("--"));
      cpSync(from ? pathIn(from, source) : join(context, source), pathIn(stage, target), {
        recursive: true,
        filter: (path) => !ignored.includes(relative(context, path)),
      });
    } else if (instruction === "RUN") await run(stage.cwd, "sh", "-c", words.join(" "));
    else if (instruction === "ENV")
      Object.assign(stage.env, Object.fromEntries(words.map((word) => word.split("="))));
    else if (instruction === "CMD") stage.command = JSON.parse(words.join(" "));
    else if (!["USER", "EXPOSE"].includes(instruction)) throw new Error(`This cannot follow: ${line}`);
  }
  return stages;
}
