import type { Server } from "node:http";
import type { AddressInfo } from "node:net";

/** Not for a server on a Unix socket, which has no URL. */
export function whenListening(server: Server, tell: (address: AddressInfo) => void): void {
  const check = (): void => {
    const address = server.address();
    if (address && typeof address === "object") tell(address);
  };
  if (server.listening) check();
  else server.once("listening", check);
}
