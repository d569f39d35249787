import { endsWithin } from "../util/async.js";
import { refusalOf } from "./errors.js";
import type { RedisOptions } from "./options.js";
import { type Client, RedisSocket, type SocketOptions } from "./socket.js";

/** Knows which server has a key. A server is named by its URL, with the credentials. */
export interface Topology {
  locate(key: string): string | Promise<string>;
  /** Says that a server has failed or has redirected, so the next lookup asks again. */
  invalidate(): void;
  close(): void;
}

export function topologyOf(
  url: string,
  { sentinels, cluster }: RedisOptions,
  options: SocketOptions,
): Topology {
  if (sentinels) return new Discovery(sentinels, options, (client) => askSentinel(client, url));
  if (!cluster) return { locate: () => url, invalidate() {}, close() {} };
  // Every node of a cluster has the same users.
  const others = cluster === true ? [] : cluster.map((node) => new URL(node));
  const seeds = [url, ...others.map(({ hostname, port }) => withAddress(url, hostname, port))];
  return new Discovery(seeds, options, askCluster);
}

/** Returns the URL with another address. An empty host means the same one. */
export function withAddress(url: string, host: string | null, port: string | number): string {
  const moved = new URL(url);
  if (host) moved.hostname = /^[^[].*:/.test(host) ? `[${host}]` : host;
  moved.port = String(port);
  return moved.href;
}

interface Layout {
  serverOf(key: string): string;
  /** Further servers that can be asked for the layout. */
  readonly peers: readonly string[];
}

async function askSentinel(client: Client, url: string): Promise<Layout> {
  const name = decodeURIComponent(new URL(url).hostname);
  const address = await client.sendCommand<string[] | null>(["SENTINEL", "GET-MASTER-ADDR-BY-NAME", name]);
  if (!address) throw new Error(`this Sentinel knows no primary called ${JSON.stringify(name)}`);
  const primary = withAddress(url, address[0], address[1]);
  return { serverOf: () => primary, peers: [] };
}

type SlotRange = [first: number, last: number, ...nodes: [host: string | null, port: number][]];

async function askCluster(client: Client, asked: string): Promise<Layout> {
  const reply = await client.sendCommand<SlotRange[]>(["CLUSTER", "SLOTS"]);
  const ranges = reply.map(([first, last, ...nodes]) => ({
    first,
    last,
    urls: nodes.map(([host, port]) => withAddress(asked, host, port)),
  }));
  return {
    serverOf(key) {
      const slot = slotOf(key);
      // If no node has the slot, the one that was asked says so in its reply.
      return ranges.find(({ first, last }) => first <= slot && slot <= last)?.urls[0] ?? asked;
    },
    peers: ranges.flatMap(({ urls }) => urls),
  };
}

/** A key's hash slot is the CRC-16 of its hash tag, or of the whole key if it has none. */
export function slotOf(key: string): number {
  let crc = 0;
  for (const byte of Buffer.from(/^[^{]*\{([^}]+)\}/.exec(key)?.[1] ?? key)) {
    crc ^= byte << 8;
    for (let bit = 0; bit < 8; bit++) crc = ((crc << 1) ^ (crc & 0x8000 ? 0x1021 : 0)) & 0xffff;
  }
  return crc % 16384;
}

/** A replaced primary can go on taking writes for a while, so a layout is renewed even if nothing fails. */
const MAX_AGE_MS = 1000;
/** After this long, a failover may have passed unseen, so a command briefly waits for the new layout. */
const IDLE_MS = 3000;
/** If a server has not answered by then, the next is asked too. */
const HEDGE_MS = 250;

/** Asks Sentinels or cluster nodes for the layout, starting with the one that answered last. */
class Discovery {
  readonly #sockets = new Map<string, RedisSocket>();
  #sources: readonly string[];
  #layout: Layout | undefined;
  #askedAt = 0;
  #asking: Promise<Layout> | undefined;

  constructor(
    readonly seeds: readonly string[],
    readonly options: SocketOptions,
    readonly ask: (client: Client, url: string) => Promise<Layout>,
  ) {
    this.#sources = seeds;
  }

  locate(key: string): string | Promise<string> {
    if (!this.#layout) return this.#renew().then((layout) => layout.serverOf(key));
    const known = this.#layout;
    const age = performance.now() - this.#askedAt;
    if (age <= MAX_AGE_MS) return known.serverOf(key);
    // The known layout stays in use while no one answers, since Redis itself may be fine.
    const renewed = endsWithin(HEDGE_MS / 1000, this.#renew());
    if (age <= IDLE_MS) return known.serverOf(key);
    return renewed.then(() => (this.#layout ?? known).serverOf(key));
  }

  invalidate(): void {
    if (this.#layout) this.#renew().catch(() => {});
  }

  close(): void {
    for (const socket of this.#sockets.values()) socket.close();
  }

  #renew(): Promise<Layout> {
    this.#asking ??= this.#askInTurn().finally(() => {
      this.#asking = undefined;
      this.#askedAt = performance.now();
    });
    return this.#asking;
  }

  async #askInTurn(): Promise<Layout> {
    const attempts: Promise<{ url: string; layout: Layout }>[] = [];
    for (const url of this.#sources) {
      const socket = this.#sockets.get(url) ?? new RedisSocket(url, this.options);
      this.#sockets.set(url, socket);
      const attempt = socket.use(async (client) => ({ url, layout: await this.ask(client, url) }));
      attempts.push(attempt);
      await endsWithin(HEDGE_MS / 1000, attempt);
      // A promise that has been fulfilled wins the race against a plain value that comes after it.
      if (await Promise.race([attempt, undefined]).catch(() => undefined)) break;
    }
    const { url, layout } = await Promise.any(attempts).catch(({ errors }: AggregateError) => {
      throw errors.find(refusalOf) ?? errors[0];
    });
    this.#layout = layout;
    this.#sources = [...new Set([url, ...layout.peers, ...this.seeds])];
    return layout;
  }
}
