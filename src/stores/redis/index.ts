export { type RedisStoreOptions, redisStore } from "./redis-store.js";
export type { RedisClient } from "./source.js";
