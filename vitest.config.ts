import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

const { exports } = JSON.parse(readFileSync(new URL("package.json", import.meta.url), "utf8"));

// Tests import the public entry points by name, and get the source behind each.
const alias = Object.entries<{ default?: string }>(exports).flatMap(([subpath, target]) => {
  const source = target.default?.replace("./dist/", "./src/").replace(/\.js$/, ".ts");
  if (!source) return [];
  return {
    find: new RegExp(`^otemon${subpath.slice(1)}$`),
    replacement: fileURLToPath(new URL(source, import.meta.url)),
  };
});

export default defineConfig({
  resolve: { alias },
  test: {
    include: ["test/**/*.test.ts"],
    globalSetup: "test/support/build.ts",
    testTimeout: 60_000,
    hookTimeout: 120_000,
    maxWorkers: 2,
  },
});
