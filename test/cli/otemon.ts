import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { Readable } from "node:stream";
import { onTestFinished } from "vitest";
import { run } from "../../src/cli/run.js";
import { scratchFolder } from "../support/server.js";

/** Runs the command line in this process, which is far quicker than a child: `{ code, stdout, stderr, json }`. */
export async function otemon(args, { env = {}, input = "" } = {}) {
  const output = { stdout: "", stderr: "" };
  const into = (name) => ({ write: (text) => (output[name] += text) });
  const code = await run(args, {
    stdin: Readable.from([Buffer.from(input)]),
    stdout: into("stdout"),
    stderr: into("stderr"),
    env,
    whenAskedToStop: async () => "SIGTERM",
  });
  return { code, ...output, json: args.includes("--json") && output.stdout ? JSON.parse(output.stdout) : undefined };
}

/** The command line on one database. A text is split at its spaces. */
export const on =
  (database, env = {}) =>
  (args, input) =>
    otemon(Array.isArray(args) ? args : args.split(" "), { env: { OTEMON_DATABASE: database, ...env }, input });

/** A folder for this test alone. */
export function testFolder() {
  const { path, remove } = scratchFolder();
  onTestFinished(remove);
  function write(name, content) {
    writeFileSync(join(path, name), content);
    return join(path, name);
  }
  return { path, write, database: `sqlite:${join(path, "data", "otemon.db")}` };
}
