export { redisCluster } from "./cluster.js";
export { redisCookieSessions } from "./cookie-sessions.js";
export type { RedisBackendOptions, RedisOptions } from "./options.js";
export { redisRateLimits } from "./rate-limits.js";
export { redisStates } from "./states.js";
export { redisBackend } from "./store-backend.js";
