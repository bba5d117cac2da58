// A user's project, in which nothing of the checkout can be reached.
import { spawnSync } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";

export const readJson = (...path) => JSON.parse(readFileSync(join(...path), "utf8"));

export const installedIn = (project, ...path) => join(project, "node_modules/otemon", ...path);

const isOurs = /^(OTEMON_|NODE_PATH$|INIT_CWD$|npm_(package|lifecycle)_|npm_config_(local_prefix|loglevel)$)/;

/** Ours, less what `npm run` has added. */
export const env = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !isOurs.test(name))),
  PATH: process.env.PATH.split(delimiter)
    .filter((folder) => !folder.endsWith(join("node_modules", ".bin")))
    .join(delimiter),
  NO_COLOR: "1",
};

/** Gives the standard output, or throws with all that was printed. */
export function run(cwd, program, args) {
  const options = { cwd, env, encoding: "utf8", timeout: 20 * 60_000, maxBuffer: 2 ** 26 };
  const { status, stdout, stderr, error } = spawnSync(program, args, options);
  if (status !== 0) throw new Error(`${program} ${args.join(" ")}\n${error ?? stdout + stderr}`.trim());
  return stdout;
}

export function emptyProject(parent, name) {
  const project = join(parent, name);
  mkdirSync(project);
  writeFileSync(join(project, "package.json"), JSON.stringify({ name: "users-project", private: true }));
  return project;
}

export const install = (project, args) =>
  run(project, "npm", ["install", "--no-audit", "--no-fund", "--prefer-offline", ...args]);

/** The versions that the checkout is tested with. */
export const withVersions = (...names) =>
  names.map((name) => `${name}@${readJson("node_modules", name, "package.json").version}`);
