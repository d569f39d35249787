import { randomInt } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:net";

/** The port is below the ephemeral range, so that no other test gets it during a restart. */
export async function freePort() {
  const port = randomInt(20_000, 30_000);
  const server = createServer().listen(port, "127.0.0.1");
  const isFree = await once(server, "listening").catch(() => false);
  await new Promise((resolve) => server.close(resolve));
  return isFree ? port : freePort();
}
