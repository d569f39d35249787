import { checkOptions, POSITIVE_COUNT } from "../../util/options.js";
import { ExpiringMap } from "../expiring-map.js";

export interface RateWindow {
  /** This hit included. */
  hits: number;
  millisecondsLeft: number;
}

/** Where hits are counted. */
export interface RateLimitBackend {
  /** Atomic. A key's first hit opens a window of `seconds`, and later ones do not prolong it. */
  hit(key: string, seconds: number): Promise<RateWindow>;
}

/** For one process. Past `maxClients` (100,000), the oldest windows are forgotten. */
export function memoryRateLimits(options: { maxClients?: number } = {}): RateLimitBackend {
  checkOptions("memoryRateLimits", options, { maxClients: POSITIVE_COUNT });
  const windows = new ExpiringMap<{ hits: number; endsAt: number }>(options.maxClients ?? 100_000);
  return {
    async hit(key: string, seconds: number): Promise<RateWindow> {
      const now = Date.now();
      const window = windows.get(key) ?? { hits: 0, endsAt: now + seconds * 1000 };
      if (window.hits++ === 0) windows.set(key, window, seconds);
      return { hits: window.hits, millisecondsLeft: window.endsAt - now };
    },
  };
}
