// Installs HEAD as users do, from a tarball and from a git URL, in empty folders outside the checkout, and uses it.
import assert from "node:assert/strict";
import { mkdtempSync, realpathSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { checkContents, checkDependencies, contentsOf } from "./package/contents.js";
import { checkEntryPoints, checkTypes } from "./package/entry-points.js";
import { emptyProject, install, run, withVersions } from "./package/project.js";
import { checkReadmeExample, checkServe, checkWithoutInstallScripts } from "./package/running.js";
import { offerBuiltSqlite } from "./package/sqlite-binary.js";

const scratch = realpathSync(mkdtempSync(join(tmpdir(), "otemon-package-")));
process.on("SIGINT", () => process.exit(130)).on("SIGTERM", () => process.exit(143));
process.on("exit", () => rmSync(scratch, { recursive: true, force: true }));

let failures = 0;

/** A failure is reported and the rest still runs, since a run takes minutes. */
async function check(name, action) {
  const start = Date.now();
  try {
    await action();
    console.log(`ok      ${name} (${Math.round((Date.now() - start) / 1000)} s)`);
    return true;
  } catch (error) {
    failures++;
    console.log(`FAILED  ${name}\n${error.message.replace(/^/gm, "        ")}`);
    return false;
  }
}

async function checkInstalled(from, project) {
  await check(`${from}: no peer, development or telemetry package is installed`, () => checkDependencies(project));
  await check(`${from}: npx otemon serve runs, with its console and Swagger UI`, () => checkServe(project));
  await check(`${from}: import and require work with no peer`, () => checkEntryPoints(project, { hasPeers: false }));
  await check(`${from}: types resolve with no peer`, () => {
    install(project, withVersions("@types/node"));
    checkTypes(project, { hasPeers: false });
  });
  await check(`${from}: the README's example runs`, () => {
    install(project, withVersions("express"));
    return checkReadmeExample(project);
  });
}

if (run(".", "git", ["status", "--porcelain"])) console.log("This checks HEAD, without your uncommitted changes.");
const clone = join(scratch, "clone");
run(".", "git", ["clone", "--quiet", ".", clone]);
// Packing builds, and needs only our tools. The install from git, below, gets its own.
symlinkSync(resolve("node_modules"), join(clone, "node_modules"), "junction");
const [packed] = Object.values(JSON.parse(run(clone, "npm", ["pack", "--json", "--pack-destination", scratch])));
const tarball = join(scratch, packed.filename);
console.log(`${packed.filename}: ${packed.entryCount} files, ${Math.round(packed.size / 1024)} KiB`);
offerBuiltSqlite(scratch);

await check("publint is clean", () => {
  const report = run(clone, resolve("node_modules/.bin/publint"), ["run", tarball, "--strict"]);
  assert.match(report, /All good/);
});

await check("with install scripts off, otemon/jwt works and serve says what to do", () => {
  const project = emptyProject(scratch, "no-scripts");
  install(project, [tarball, "--ignore-scripts"]);
  return checkWithoutInstallScripts(project);
});

const fromTarball = emptyProject(scratch, "tarball");
if (await check("tarball: installs", () => install(fromTarball, [tarball]))) {
  await check("tarball: holds the build and the licence notices, and no more", () => checkContents(fromTarball));
  await checkInstalled("tarball", fromTarball);
  await check("tarball: with their frameworks, the adapters load and their types resolve", () => {
    install(fromTarball, withVersions("fastify", "@nestjs/common", "@nestjs/core", "reflect-metadata", "rxjs"));
    checkEntryPoints(fromTarball, { hasPeers: true });
    checkTypes(fromTarball, { hasPeers: true });
  });
}

const fromGit = emptyProject(scratch, "git");
if (await check("git: installs", () => install(fromGit, [`git+${pathToFileURL(clone)}`]))) {
  await check("git: has the tarball's files", () => assert.deepEqual(contentsOf(fromGit), contentsOf(fromTarball)));
  await checkInstalled("git", fromGit);
}

process.exitCode = failures > 0 ? 1 : 0;
