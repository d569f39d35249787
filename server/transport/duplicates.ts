import type { Environment } from "../session/environment.js";
import { endsWithin } from "../util/async.js";
import { TemporaryFailure } from "../util/retry.js";

/** Resolves to true in only one of the processes that ask for the same key. */
export type Claim = (key: string) => Promise<boolean>;

const MAX_REMEMBERED_PAGES = 10_000;

/** When a keep-alive connection breaks before the reply, a browser posts again without asking the page. */
export class Duplicates {
  /** The last serial number of each runtime, least recent first. */
  readonly #serials = new Map<string, number>();

  constructor(
    readonly environment: Environment,
    readonly claim: Claim | undefined,
  ) {}

  isKnown(client: string, serial: number): boolean {
    return serial <= (this.#serials.get(client) ?? -1);
  }

  /** Returns true for only one copy of a post. If the cluster cannot say which, the page must try again. */
  async take(client: string, serial: number): Promise<boolean> {
    if (this.claim && !(await this.#claimInCluster(this.claim, `${client}:${serial}`))) return false;
    if (this.isKnown(client, serial)) return false;
    const serials = this.#serials;
    serials.delete(client);
    serials.set(client, serial);
    if (serials.size > MAX_REMEMBERED_PAGES) serials.delete(serials.keys().next().value as string);
    return true;
  }

  async #claimInCluster(claim: Claim, key: string): Promise<boolean> {
    const { limits, onError } = this.environment;
    try {
      const claiming = claim(key);
      if (await endsWithin(limits.retrySeconds, claiming)) return await claiming;
      throw new Error(`The cluster did not answer within limits.retrySeconds (${limits.retrySeconds}).`);
    } catch (cause) {
      onError(cause, { source: "server" });
      throw new TemporaryFailure("The cluster is unavailable.", { cause });
    }
  }
}
