export { type AdminOptions, adminRoutes } from "./admin-routes.js";
export type { DocsOptions } from "./openapi.js";
export { docsRoutes } from "./routes/docs.js";
