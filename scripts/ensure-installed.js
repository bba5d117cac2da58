// Lets `npm start` and `npm test` work on a fresh clone: installs a folder's packages unless they are up to date.
import { spawnSync } from "node:child_process";
import { statSync } from "node:fs";
import { join } from "node:path";

const folder = process.argv[2] ?? ".";
const changedAt = (file) => statSync(join(folder, file), { throwIfNoEntry: false })?.mtimeMs ?? 0;

if (changedAt("node_modules/.package-lock.json") < changedAt("package-lock.json")) {
  console.log("Installing packages. Where SQLite has to be compiled, this takes a minute or two.");
  const { status } = spawnSync("npm ci --include=dev --include=optional", {
    cwd: folder,
    stdio: "inherit",
    shell: true,
  });
  process.exit(status ?? 1);
}
