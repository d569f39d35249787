import { randomUUID } from "node:crypto";
import type { Invalidations } from "../store/backend.js";
import type { RedisConnection } from "./connection.js";
import type { Incidents } from "./errors.js";

const FORMAT = "1";
const RETRY_MS = 500;

/** Passes a live query's invalidations between processes. Where one may have been missed, all results count as old. */
export function shareInvalidations(
  redis: RedisConnection,
  channel: string,
  invalidate: (key?: string) => void,
  incidents: Incidents,
): Invalidations {
  const sender = randomUUID();
  let isRetrying = false;

  function publish(key = ""): void {
    redis.send("PUBLISH", channel, `${FORMAT} ${sender} ${key}`).then(
      () => incidents.end(publish),
      (error) => {
        incidents.begin(publish, error);
        if (isRetrying) return;
        isRetrying = true;
        setTimeout(() => {
          isRetrying = false;
          publish();
        }, RETRY_MS).unref();
      },
    );
  }

  const ready = new Promise<void>((resolve) => {
    let mayHaveMissed = false;
    redis.subscribe(channel, {
      onMessage(message): void {
        const [, from, key] = new RegExp(`^${FORMAT} (\\S+) (.*)$`, "s").exec(message) ?? [];
        if (from !== sender) invalidate(key || undefined);
      },
      onStart(): void {
        incidents.end(channel);
        if (mayHaveMissed) invalidate();
        mayHaveMissed = true;
        resolve();
      },
      onError(error): void {
        incidents.begin(channel, error);
        mayHaveMissed = true;
        resolve();
      },
    });
  });
  return { ready, publish };
}
