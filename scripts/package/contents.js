import assert from "node:assert/strict";
import { readdirSync, readFileSync, statSync } from "node:fs";
import { installedIn, readJson } from "./project.js";

/** The package's own files, in order. */
export const contentsOf = (project) =>
  readdirSync(installedIn(project), { recursive: true })
    .filter((file) => !file.startsWith("node_modules") && statSync(installedIn(project, file)).isFile())
    .sort();

export function checkContents(project) {
  const files = contentsOf(project);
  const expected = /^(dist\/.+\.(js|d\.ts)|assets\/(console|swagger-ui)\/.+|package\.json|README\.md|LICENSE)$/;
  const strays = files.filter((file) => !expected.test(file));
  assert.deepEqual(strays, []);

  const noticesIn = (folder) =>
    files
      .filter((file) => file.startsWith(folder) && /licen[cs]e|notice/i.test(file))
      .map((file) => readFileSync(installedIn(project, file), "utf8"))
      .join("\n");
  for (const [folder, source] of [
    ["LICENSE", "LICENSE"],
    ["assets/console/", "node_modules/preact/LICENSE"],
    ["assets/swagger-ui/", "node_modules/swagger-ui-dist/LICENSE"],
    ["assets/swagger-ui/", "node_modules/swagger-ui-dist/NOTICE"],
    ["assets/swagger-ui/", "node_modules/swagger-ui-dist/swagger-ui-bundle.js.LICENSE.txt"],
  ]) {
    assert.ok(noticesIn(folder).includes(readFileSync(source, "utf8").trim()), `${folder} lacks the text of ${source}`);
  }
}

export function checkDependencies(project) {
  const { peerDependencies, devDependencies } = readJson(installedIn(project, "package.json"));
  const unwanted = [...Object.keys({ ...peerDependencies, ...devDependencies }), "swagger-ui-dist", "@scarf/scarf"];
  const installed = Object.entries(readJson(project, "node_modules/.package-lock.json").packages).map(
    ([path, { hasInstallScript }]) => ({ name: path.split("node_modules/").at(-1), hasInstallScript }),
  );
  const namesOf = (isMeant) => installed.filter(isMeant).map(({ name }) => name);
  assert.deepEqual(
    namesOf(({ name }) => unwanted.includes(name)),
    [],
  );
  // Reporting an install takes an install script, so each package that has one must be known.
  assert.deepEqual(
    namesOf(({ hasInstallScript }) => hasInstallScript),
    ["better-sqlite3"],
  );
}
