import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

// Tests run against the built package, as users get it.
export default defineConfig({
  resolve: { alias: { tindra: fileURLToPath(new URL("dist/index.js", import.meta.url)) } },
  test: {
    include: ["test/**/*.test.mjs"],
    server: { deps: { external: [/\/dist\//] } },
    pool: "forks",
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
