import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { env, readJson, run } from "./project.js";

/**
 * better-sqlite3's install script downloads a binary, and compiles for minutes where it cannot. It looks in a folder of
 * our choice first, so the checkout's binary is put there. The script still has to run, and for any other version or
 * platform it downloads or compiles as usual.
 */
export function offerBuiltSqlite(scratch) {
  const source = "node_modules/better-sqlite3";
  const { version } = readJson(source, "package.json");
  const name = `better-sqlite3-v${version}-node-v${process.versions.modules}-${process.platform}-${process.arch}.tar.gz`;
  const folder = join(scratch, "prebuilds");
  mkdirSync(folder);
  run(source, "tar", ["-czf", join(folder, name), "build/Release/better_sqlite3.node"]);
  env.npm_config_better_sqlite3_local_prebuilds = folder;
}
