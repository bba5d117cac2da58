// Fails if a file under src/ imports from a layer above its own, or if an entry point loads a package that it should not.
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, relative, sep } from "node:path";

// From the top down. Folders in one row may import each other.
const layers = [
  ["cli", "server", "transfer"],
  ["admin"],
  ["index.ts", "testing"],
  ["adapters"],
  ["http"],
  ["stores"],
  ["shiro"],
  ["security"],
  ["sessions", "realms"],
  ["oidc"],
  ["jwt", "access", "passwords"],
  ["common"],
];
const standsAlone = "client";

// The packages that importing each of these may load at once.
const eagerPackages = { "jwt/index.ts": [], "oidc/index.ts": [], "client/index.ts": [], "index.ts": [] };

const root = process.argv[2] ?? "src";
const files = readdirSync(root, { recursive: true }).filter((file) => file.endsWith(".ts"));
const folderOf = (file) => file.split(sep)[0];
const layerOf = (file) => layers.findIndex((folders) => folders.includes(folderOf(file)));

function importsOf(file) {
  const text = readFileSync(join(root, file), "utf8");
  const statements = text.matchAll(/^(?:import|export)( type)?\s(?:[^;"]*?\bfrom )?"([^"]+)";/gm);
  const calls = text.matchAll(/\bimport\(\s*"([^"]+)"\s*\)/g);
  return [
    ...[...statements].map(([, type, name]) => ({ name, eager: !type })),
    ...[...calls].map(([, name]) => ({ name, eager: false })),
  ].map(({ name, eager }) => {
    const local = name.startsWith(".") && relative(root, join(root, dirname(file), name)).replace(/\.js$/, ".ts");
    return { name, eager, local };
  });
}

function* directionProblems(file) {
  const alone = folderOf(file) === standsAlone;
  if (!alone && layerOf(file) < 0) yield `${file} is in no layer`;
  for (const { name, local } of importsOf(file)) {
    if (alone && (!local || folderOf(local) !== standsAlone)) yield `${file} imports ${name}, but must stand alone`;
    else if (!alone && local && layerOf(local) < layerOf(file)) yield `${file} imports ${name}, which is not below it`;
  }
}

function* loadingProblems(entry, allowed) {
  const loaded = new Set(files.includes(entry) ? [entry] : []);
  for (const file of loaded) {
    for (const { name, local } of importsOf(file).filter(({ eager }) => eager)) {
      if (local) loaded.add(local);
      else if (!name.startsWith("node:") && !allowed.includes(name)) yield `${entry} loads ${name}, through ${file}`;
    }
  }
}

const problems = [
  ...files.flatMap((file) => [...directionProblems(file)]),
  ...Object.entries(eagerPackages).flatMap(([entry, allowed]) => [...loadingProblems(entry, allowed)]),
];
for (const problem of problems) console.error(problem);
if (problems.length > 0) process.exit(1);
console.log(`Imports point down in all ${files.length} files.`);
