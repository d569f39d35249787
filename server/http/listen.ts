import type { Server } from "node:http";
import type { AddressInfo } from "node:net";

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
  { port = 3000, host = "127.0.0.1" }: ListenOptions,
  basePath: string,
): Promise<ListeningServer> {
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
  const reachable =
    host === "0.0.0.0" || host === "::" ? "localhost" : host.includes(":") ? `[${host}]` : host;
  return Object.assign(server, { port: actualPort, url: `http://${reachable}:${actualPort}${basePath}` });
}
