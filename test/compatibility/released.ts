import { fileURLToPath } from "node:url";

/** Holds a folder for each release, with `otemon.db` and `facts.json`: what the database alone does not tell. */
export const releasedFolder = fileURLToPath(new URL("../fixtures/released", import.meta.url));

/** Seals the signing keys of those databases, and nothing else. */
export const secret = "the public secret of the released databases";

export const passwordOf = (username) => `${username}'s password`;
