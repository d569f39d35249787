import type { Server } from "node:http";
import type { AddressInfo } from "node:net";
import { ANY, checkOptions, TEXT } from "../checks/options.js";

export interface ListenOptions {
  /** 0 takes any free port. Default: 3000. */
  port?: number;
  /** Default: "127.0.0.1", which only this machine can reach. */
  host?: string;
}

export type ListeningServer = Server & {
  /** Where the app is, base path included, with no closing slash. */
  readonly url: string;
  readonly port: number;
};

export async function listenOn(
  server: Server,
  options: ListenOptions,
  basePath: string,
): Promise<ListeningServer> {
  checkOptions("listen()", options, { port: ANY, host: TEXT });
  const { port = 3000, host = "127.0.0.1" } = options;
  await new Promise<void>((resolve, reject) => {
    const fail = (error: NodeJS.ErrnoException): void => {
      if (error.code === "EADDRINUSE")
        error.message = `Port ${port} on ${host} is in use. Stop what uses it, or choose another.`;
      reject(error);
    };
    server.once("error", fail).listen(port, host, () => {
      server.off("error", fail);
      resolve();
    });
  });
  const actualPort = (server.address() as AddressInfo).port;
  return Object.assign(server, {
    port: actualPort,
    url: urlAt({ address: host, port: actualPort }, basePath),
  });
}

/** Where a browser on this machine reaches a server that listens at that address. */
export function urlAt({ address, port }: { address: string; port: number }, basePath: string): string {
  const host =
    address === "0.0.0.0" || address === "::"
      ? "localhost"
      : address.includes(":")
        ? `[${address}]`
        : address;
  return `http://${host}:${port}${basePath}`;
}
