import { appendFileSync } from "node:fs";
import { App } from "rxxxt";

const { PORT, LEDGER, TRANSPORT } = process.env;

/** The write is synchronous, so that even kill -9 cannot hide that a handler ran. */
export const record = (line) => appendFileSync(LEDGER, `${line}\n`);

/** Serves an app as one process of `startCluster`. */
export async function runNode(root, options) {
  const secret = "the secret that all of these processes share";
  const app = new App(root, { secret, transport: TRANSPORT, ...options });
  const { port } = await app.listen(Number(PORT));
  process.on("SIGTERM", () => app.close().then(() => process.exit()));
  process.on("disconnect", () => process.exit());
  process.send(port);
}
