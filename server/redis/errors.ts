import { ErrorReply } from "redis";
import { UnavailableError } from "../util/errors.js";

/** Redis gives these replies while it starts, fails over or moves data. */
const PASSING_REPLIES = /^(LOADING|READONLY|MASTERDOWN|CLUSTERDOWN|TRYAGAIN|BUSY)\b/;
const TLS_CODES = /CERT|SSL|TLS|SIGNATURE/;

/** Redis is away, or has refused a command. */
export class RedisError extends UnavailableError {
  /** The error's code, such as "WRONGPASS", if someone must change a setting. It is undefined for an outage. */
  readonly refusal: string | undefined;
  /** The text of Redis's error reply, or "" if there was none. */
  readonly reply: string;

  /** The message names only the host, since a URL may hold a password. */
  constructor(host: string, cause: Error & { code?: string }) {
    const reply = cause instanceof ErrorReply ? cause.message : "";
    const hint = /^(MOVED|CROSSSLOT) /.test(reply) ? '. For Redis Cluster, set the option "cluster"' : "";
    super(`Redis at ${host} failed: ${cause.message || cause.code}${hint}`, { cause });
    this.reply = reply;
    if (reply) this.refusal = PASSING_REPLIES.test(reply) ? undefined : reply.split(" ", 1)[0];
    else this.refusal = TLS_CODES.test(cause.code ?? "") ? cause.code : undefined;
  }
}

export const refusalOf = (error: unknown): string | undefined =>
  error instanceof RedisError ? error.refusal : undefined;

/** Reports each cause once for as long as it lasts, however many retries and sockets meet it. */
export class Incidents {
  readonly #causes = new Map<unknown, string>();

  constructor(readonly report: (error: unknown) => void) {}

  /** `source` is whatever has failed. `error` is what is reported. */
  begin(source: unknown, cause: unknown, error: unknown = cause): void {
    const key = refusalOf(cause) ?? "outage";
    const isKnown = [...this.#causes.values()].includes(key);
    this.#causes.set(source, key);
    if (!isKnown) this.report(error);
  }

  /** For a source whose outages another source reports. */
  beginIfRefusal(source: unknown, cause: unknown): void {
    if (refusalOf(cause)) this.begin(source, cause);
  }

  end(source: unknown): void {
    this.#causes.delete(source);
  }
}
