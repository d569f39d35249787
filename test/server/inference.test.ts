import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";

test("tsc infers the types of handlers, routes and props, and refuses each marked mistake", () => {
  const { status, stdout } = spawnSync("npx", ["--no", "--", "tsc", "--project", "test/types"], {
    encoding: "utf8",
  });
  expect({ status, stdout }).toEqual({ status: 0, stdout: "" });
});
