import { execSync } from "node:child_process";

/** Before any test, since some run the built command line and open the built console. */
export function setup() {
  execSync("npm run --silent build", { cwd: new URL("../../", import.meta.url), stdio: "inherit" });
}
