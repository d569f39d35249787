export { redisCluster } from "./cluster.js";
export type { RedisBackendOptions, RedisOptions } from "./connection.js";
export { redisCookieSessions } from "./cookie-sessions.js";
export { redisRateLimits } from "./rate-limits.js";
export { redisStates } from "./states.js";
export { redisBackend } from "./store-backend.js";
