// @ts-check
// Boosting on short texts, whose vectors have thousands of columns and a dozen values each.
import { copyQuery } from "../harness/generate.mjs";

/** @type {typeof import("../../lib/index.js")} */
const { ft, ml } = await import(new URL("../../dist/index.js", import.meta.url).href);

/** Words follow Zipf's law, and the label follows the common ones. @type {(rows: number) => string} */
const textsQuery = (rows) => `
  WITH words AS (
    SELECT i, floor(pow(30000, (hash(i, j) % 1000003) / 1000003))::INT AS word
    FROM range(${rows}) a(i), range(12) b(j)
  )
  SELECT string_agg('w' || word, ' ' ORDER BY word) AS text,
    sum(IF(word < 300, (hash(word) % 5)::INT - 2, 0)) + (hash(i) % 5)::INT - 2 > 0 AS label
  FROM words GROUP BY i ORDER BY i`;

/** The second has the shape of LightGBM's defaults. */
const SHAPES = {
  "to-depth": { maxDepth: 5 },
  "by-leaf": { maxLeaves: 31, minInstancesPerNode: 20, minChildWeight: 0.001, regParam: 0 },
};

export const textCases = ["counts", "tf-idf"].flatMap((weighting) =>
  Object.entries(SHAPES).map(([shape, options]) => ({
    name: `models-text/${weighting}-${shape}`,
    family: "Models",
    /** @type {(context: { size: number, dataFile: Function }) => Promise<{ path: string }>} */
    async input({ size, dataFile }) {
      const rows = Math.max(Math.round(20_000 * size), 2000);
      const write = (/** @type {string} */ path) => copyQuery(textsQuery(rows), path);
      return { path: await dataFile(`texts-${rows}.parquet`, write) };
    },
    /** @type {(sc: import("../../lib/index.js").Session, input: { path: string }) => Promise<object>} */
    async tindra(sc, { path }) {
      const texts = await sc.readParquet(path);
      const weights = [ft.idf({ inputCol: "x" }), ft.normalizer({ inputCol: "x" })];
      const stages = ml.pipeline(
        ft.tokenizer({ inputCol: "text", outputCol: "words" }),
        ft.countVectorizer({ inputCol: "words", outputCol: "x" }),
        ...(weighting === "tf-idf" ? weights : []),
      );
      const table = await (await stages.fit(texts)).transform(texts).select("x", "label").compute();
      const boosting = ml.gradientBoostedTrees("label ~ x", {
        method: "newton",
        maxIter: 50,
        ...options,
      });
      return {
        run: () => boosting.fit(table),
        answer: async (/** @type {import("../../lib/index.js").TreeModel} */ model) => ({
          areaUnderROC: (await model.evaluate(table)).areaUnderROC,
        }),
      };
    },
    peers: {
      lightgbm: {
        script: new URL("texts.py", import.meta.url),
        settings: { weighting, ...options },
        packages: ["lightgbm", "scikit-learn", "pandas", "pyarrow"],
      },
    },
    tolerance: { absolute: 0.01 },
    higherIsBetter: ["areaUnderROC"],
  })),
);
