// Compiles the source into dist/, and puts the console and Swagger UI into assets/.
import { spawnSync } from "node:child_process";
import { chmodSync, rmSync } from "node:fs";

function run(command) {
  // To standard error, since `npm pack --json` prints its result on standard output.
  const { status } = spawnSync(command, { stdio: ["ignore", 2, 2], shell: true });
  if (status !== 0) process.exit(status ?? 1);
}

rmSync("dist", { recursive: true, force: true });
run("tsc");
chmodSync("dist/cli/main.js", 0o755);
run("node scripts/copy-swagger-ui.js");
run("vite build console --logLevel warn");
