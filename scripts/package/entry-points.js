import { writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { installedIn, readJson, run } from "./project.js";

const entryPoints = (project, except) =>
  Object.keys(readJson(installedIn(project, "package.json")).exports)
    .map((subpath) => `otemon${subpath.slice(1)}`)
    .filter((name) => name !== "otemon/package.json" && !except.includes(name));

export function checkEntryPoints(project, { hasPeers }) {
  const names = entryPoints(project, hasPeers ? [] : ["otemon/nest"]);
  writeFileSync(
    join(project, "load.cjs"),
    `const assert = require("node:assert/strict");
    const [first, ...names] = process.argv.slice(2);
    (async () => {
      for (const name of names) {
        if (first === "require") require(name);
        const imported = await import(name);
        assert.ok(Object.keys(imported).length > 0, name + " exports nothing");
        for (const key in imported) assert.equal(require(name)[key], imported[key], name + " has two of " + key);
      }
    })();`,
  );
  for (const first of ["require", "import"]) run(project, process.execPath, ["load.cjs", first, ...names]);
}

// Were the types lost, and so `any`, the expected error would not come.
const use = `
export async function use() {
  const security = await otemon.createSecurity({ realms: [], store: otemon_sql.sqlStore("sqlite::memory:") });
  // @ts-expect-error
  await security.authenticate(42);
}`;

// The package is ESM, so a CommonJS project needs a "module" that knows that Node can require it, or else import().
const setups = [
  { file: "types.mts", module: "node16", moduleResolution: "node16" },
  { file: "types.ts", module: "esnext", moduleResolution: "bundler" },
  { file: "types.cts", module: "node20", moduleResolution: "node16" },
  { file: "types.cts", module: "commonjs", moduleResolution: "bundler" },
  { file: "dynamic.cts", module: "node16", moduleResolution: "node16" },
];

/** Without skipLibCheck, and without the browser's types. */
export function checkTypes(project, { hasPeers }) {
  const names = entryPoints(project, []);
  const lines = (line) => names.map((name) => line(name.replace("/", "_"), name)).join("\n");
  const common = {
    strict: true,
    noEmit: true,
    skipLibCheck: false,
    target: "es2022",
    lib: ["es2023"],
    types: ["node"],
  };
  for (const { file, ...options } of hasPeers ? setups.slice(0, 3) : setups) {
    const source = file.startsWith("dynamic")
      ? use.replace("{", `{\n${lines((id, name) => `const ${id} = await import("${name}");`)}`)
      : lines((id, name) => `import * as ${id} from "${name}";`) + use;
    const config = `tsconfig.${options.module}.json`;
    writeFileSync(join(project, file), source);
    writeFileSync(join(project, config), JSON.stringify({ compilerOptions: { ...common, ...options }, files: [file] }));
    run(project, process.execPath, [resolve("node_modules/typescript/bin/tsc"), "-p", config]);
  }
}
