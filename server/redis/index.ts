export type { RedisOptions } from "./connection.js";
export { redisCookieSessions } from "./cookie-sessions.js";
export { redisRateLimits } from "./rate-limits.js";
