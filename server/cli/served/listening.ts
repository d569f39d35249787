import type { Server } from "node:http";
import type { AddressInfo } from "node:net";

/** Reports the server's URL once it listens. A server on a Unix socket has no URL, and is skipped. */
export function whenListening(server: Server, tell: (address: AddressInfo) => void): void {
  const check = (): void => {
    const address = server.address();
    if (address && typeof address === "object") tell(address);
  };
  if (server.listening) check();
  else server.once("listening", check);
}
