import { API } from "typescript/sync";
import { root } from "./shell.js";

/** Calls `read` with the compiler's view of these files, and then ends the compiler's process. */
export function withProgram(files, options, read) {
  const api = new API({ cwd: root });
  try {
    return read(api.createProgram(files, options));
  } finally {
    api.close();
  }
}
