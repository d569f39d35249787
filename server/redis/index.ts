export type { RedisOptions } from "./connection.js";
