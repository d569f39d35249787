import { checkOptions, isText, type Rule, TEXT } from "../util/options.js";

export interface RedisOptions {
  /** Seconds to wait for an answer, after which the connection counts as lost. Default: 5. */
  timeout?: number;
  /** Settings for `rediss://` URLs. `ca`, `cert` and `key` are PEM, and `servername` defaults to the URL's host. */
  tls?: {
    ca?: string | Buffer | (string | Buffer)[];
    cert?: string | Buffer;
    key?: string | Buffer;
    servername?: string;
  };
  /** The URLs of the Sentinels. The host of the main URL is then the name under which they know the primary. */
  sentinels?: readonly string[];
  /** For Redis Cluster: `true`, or the URLs of further nodes to ask if that of the main URL is away. */
  cluster?: boolean | readonly string[];
}

export interface RedisBackendOptions extends RedisOptions {
  /** The prefix of every key, so that several apps can share one Redis. Default: "rxxxt". */
  prefix?: string;
}

const isRedisUrl = (url: unknown): boolean => isText(url) && /^rediss?:\/\/./.test(url) && URL.canParse(url);
const isUrlList = (urls: unknown): boolean =>
  Array.isArray(urls) && urls.length > 0 && urls.every(isRedisUrl);
const isPem = (pem: unknown): boolean =>
  (typeof pem === "string" || Buffer.isBuffer(pem)) && pem.includes("-----BEGIN ");

const PEM: Rule = [isPem, "the content of a PEM file, and not its path"];

export const RULES: Record<keyof RedisOptions, Rule> = {
  timeout: [
    (seconds: unknown) => typeof seconds === "number" && seconds > 0 && seconds <= 86_400,
    "a number of seconds, above 0 and at most a day",
  ],
  tls: [(tls: unknown) => typeof tls === "object" && tls !== null, "an object, such as { ca }"],
  sentinels: [isUrlList, 'a list of URLs, such as ["redis://host:26379"]'],
  cluster: [
    (value: unknown) => typeof value === "boolean" || isUrlList(value),
    "true, false or a list of URLs",
  ],
};

/** Checks the URL, and that the options agree with it and with each other. Returns the number of the database. */
export function checkTarget(url: string, { tls, sentinels, cluster }: RedisOptions): string {
  if (!isRedisUrl(url))
    throw new TypeError('The Redis URL must look like "redis://host:6379", or "rediss://…" for TLS.');
  const database = new URL(url).pathname.slice(1) || "0";
  if (!/^\d+$/.test(database))
    throw new TypeError('The path of the Redis URL must be the number of a database, as in "/0".');
  if (tls) {
    const ca: Rule = [(value: unknown) => [value].flat().every(isPem), PEM[1]];
    checkOptions('the Redis option "tls"', tls, { ca, cert: PEM, key: PEM, servername: TEXT });
    if (!url.startsWith("rediss:")) throw new TypeError('The option "tls" needs a "rediss://" URL.');
  }
  if (sentinels && cluster) throw new TypeError('Give Redis either "sentinels" or "cluster", and not both.');
  if (cluster && Number(database) !== 0) throw new TypeError("Redis Cluster has only the database 0.");
  return database;
}
