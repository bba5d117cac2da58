import { defineConfig } from "vite";

export default defineConfig({
  // Relative URLs let the console live under any prefix.
  base: "./",
  build: {
    outDir: "../assets/console",
    emptyOutDir: true,
    modulePreload: false,
    license: { fileName: "LICENSES.md" },
    // The first versions with light-dark().
    cssTarget: ["chrome123", "firefox120", "safari17.5"],
  },
});
