import { fileURLToPath } from "node:url";
import { configDefaults, defineConfig } from "vitest/config";

const onSpark = process.env.TINDRA_TEST_MASTER?.startsWith("sc://");

/** The tests that both engines pass. */
const CONFORMANCE = [
  "test/{expr,property,sql,table}/*.test.mjs",
  "test/session/catalog.test.mjs",
  "test/ml/{r-fits,mllib,trouble,trees,tree-defaults,load-spark,load-boosters,contributions}.test.mjs",
  "test/ml/{solvers,omissions,class-weights,inspection}.test.mjs",
  "test/examples/workflows.test.mjs",
];
/** Further ones, which take Spark long. `npm run test:spark -- --all` adds them. */
const LONG_CONFORMANCE = [
  "test/plot/charts.test.mjs",
  "test/ml/{formulas,learners,tuning}.test.mjs",
];

const forSpark = {
  include: [
    "test/spark/**/*.test.mjs",
    ...CONFORMANCE,
    ...(process.env.TINDRA_TEST_ALL ? LONG_CONFORMANCE : []),
  ],
  // Tests mostly wait for the server, which plans each query on one thread.
  maxWorkers: 3,
  testTimeout: 600_000,
  hookTimeout: 600_000,
};

// Tests run against the built package, as users get it.
export default defineConfig({
  resolve: { alias: { tindra: fileURLToPath(new URL("dist/index.js", import.meta.url)) } },
  test: {
    include: ["test/**/*.test.mjs"],
    exclude: [...configDefaults.exclude, ...(onSpark ? [] : ["test/spark/**"])],
    server: { deps: { external: [/\/dist\//] } },
    pool: "forks",
    testTimeout: 120_000,
    hookTimeout: 120_000,
    ...(onSpark && forSpark),
  },
});
