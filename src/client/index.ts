export { type Client, createClient, type Me, type SessionEnd } from "./client.js";
export type { ClientOptions } from "./options.js";
export { OtemonClientError } from "./reply.js";
export type { TokenStorage } from "./token-box.js";
