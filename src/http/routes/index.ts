import type { RouteGroup } from "../route.js";

/** The groups that every guard serves. Their paths lie under `/auth` or `/.well-known`. */
export const builtInGroups: readonly RouteGroup[] = [];
