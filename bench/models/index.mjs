// Each model is fitted to a table in memory, and scored on other rows. The peers are handed their
// matrices ready made, so encoding categories counts against tindra alone.
import { ml } from "tindra";
import { inputOf, shapes } from "./data.mjs";
import { textCases } from "./texts.mjs";

const script = new URL("peers.py", import.meta.url);
const PACKAGES = { "scikit-learn": "scikit-learn", xgboost: "xgboost-cpu", lightgbm: "lightgbm" };
const TREE_PEERS = Object.keys(PACKAGES);

const peersOf = (names, settings) =>
  Object.fromEntries(
    names.map((name) => [
      name,
      { script, settings, packages: [PACKAGES[name], "scikit-learn", "pandas", "pyarrow"] },
    ]),
  );

const featuresOf = (input) => [...input.numbers, ...input.categories];
const load = (sc, path) => sc.readParquet(path, { memory: true });
const scored = (metric) => async (model, test) => ({
  [metric]: (await model.evaluate(test, { handleInvalid: "keep" }))[metric],
});
const [r2, area] = [scored("r2"), scored("areaUnderROC")];

const BOOSTING = { method: "newton", maxIter: 100, maxDepth: 6, maxBins: 255 };
const KMEANS = { k: 16, maxIter: 20, tol: 0 };
const meanCost = async (model) => ({ logCost: Math.log(model.cost) });

const models = {
  "least-squares": {
    build: ml.linearRegression,
    response: "y",
    answer: r2,
    flops: (width) => width ** 2,
  },
  lasso: {
    build: ml.linearRegression,
    response: "y",
    options: { regParam: 0.01, elasticNetParam: 1 },
    answer: r2,
    flops: (width) => width ** 2,
  },
  logistic: { build: ml.logisticRegression, response: "label", answer: area },
  forest: {
    build: ml.randomForest,
    response: "label",
    options: { numTrees: 20, maxDepth: 10 },
    answer: area,
    peers: TREE_PEERS,
  },
  boosting: {
    build: ml.gradientBoostedTrees,
    response: "label",
    options: BOOSTING,
    answer: area,
    peers: TREE_PEERS,
  },
  kmeans: {
    build: ml.kmeans,
    options: KMEANS,
    answer: meanCost,
    flops: (width) => 2 * width * 16 * 20,
  },
  pca: {
    build: ml.pca,
    options: { k: 10 },
    answer: (model) => ({ share: model.tidy().at(-1).cumulative }),
    flops: (width) => width ** 2,
  },
  perceptron: {
    build: ml.multilayerPerceptron,
    response: "label",
    options: { hidden: 32, maxIter: 70 },
    // scikit-learn needs fewer iterations for the same score.
    theirs: { maxIter: 30 },
    answer: area,
  },
};

function estimatorOf(kind, input) {
  const { build, response, options } = models[kind];
  return build({ response, features: featuresOf(input), ...options });
}

const common = (shape, name) => ({
  name: `${shape === "dense" ? "models" : "models-wide"}/${name}`,
  family: "Models",
  input: (context) => inputOf(shape, context),
  tolerance: { absolute: 0.002 },
  higherIsBetter: ["r2", "areaUnderROC"],
  lowerIsBetter: ["logCost"],
});

function fitCase(shape, kind) {
  const { answer, options, theirs, flops, peers = ["scikit-learn"] } = models[kind];
  return {
    ...common(shape, kind),
    async tindra(sc, input) {
      const train = await load(sc, input.train);
      return {
        run: () => estimatorOf(kind, input).fit(train),
        answer: async (model) => answer(model, await sc.readParquet(input.test)),
      };
    },
    peers: peersOf(peers, { kind, ...options, ...theirs }),
    ...(flops &&
      shape === "dense" && { flops: (input) => input.rows * flops(input.numbers.length) }),
  };
}

/** The model is fitted to the test rows, untimed, and predicts for the many training rows. */
function predictionCase(shape, kind) {
  const { options, peers = ["scikit-learn"] } = models[kind];
  return {
    ...common(shape, `predict-${kind}`),
    async tindra(sc, input) {
      const table = await load(sc, input.train);
      const model = await estimatorOf(kind, input).fit(await sc.readParquet(input.test));
      return {
        run: () => model.predict(table).select("probability_true").compute(),
        answer: () => area(model, table),
        release: (result) => result.release(),
      };
    },
    peers: peersOf(peers, { kind, predicts: true, ...options }),
  };
}

const EXPLAINED_ROWS = 20_000;

/** Each explains a model of its own, with the same settings. A row's SHAP values add up to its margin. */
function contributionCase(shape) {
  return {
    ...common(shape, "contributions"),
    async tindra(sc, input) {
      const table = await (await sc.readParquet(input.train)).head(EXPLAINED_ROWS).compute();
      const model = await estimatorOf("boosting", input).fit(await sc.readParquet(input.test));
      const names = [...model.features, "bias"].map((name) => `contribution_${name}`);
      const margin = (c) => names.map((name) => c[name]).reduce((sum, own) => sum.add(own));
      return {
        run: () =>
          model
            .contributions(table)
            .select("label", ...names)
            .compute(),
        async answer(result) {
          const scored = result.mutate({ margin });
          const { areaUnderROC } = await ml.binaryMetrics(scored, {
            truth: "label",
            estimate: "margin",
          });
          return { areaUnderROC };
        },
        release: (result) => result.release(),
      };
    },
    peers: peersOf(["xgboost", "lightgbm"], {
      kind: "boosting",
      explains: EXPLAINED_ROWS,
      ...BOOSTING,
    }),
  };
}

/** A run is 1,000 calls, so its milliseconds are the microseconds of one call. */
function rowCase(name, kind) {
  return {
    ...common("dense", `predict-row-${name}`),
    async tindra(sc, input) {
      const table = await sc.readParquet(input.test);
      const model = await estimatorOf(kind, input).fit(table);
      const rows = JSON.parse(JSON.stringify(await table.head(1000).collect()));
      const run = () => rows.map((row) => model.predictRow(row).prediction);
      for (let i = 0; i < 50; i++) run();
      return { run, answer: (predictions) => ({ rows: predictions.length }) };
    },
    peers: {},
  };
}

const eachCase = {
  ...common("dense", "fit-each"),
  async tindra(sc, input) {
    const groups = (await load(sc, input.train)).select("y", "x0", "x1").withRowIndex("row");
    const table = await groups
      .groupBy({ key: (c) => c.row.mod(Math.floor(input.rows / 10)) })
      .compute();
    return {
      run: async () => (await ml.linearRegression("y ~ x0 + x1").fitEach(table)).tidy(),
      answer: (rows) => ({ rows: rows.length }),
    };
  },
  peers: {},
};

export const cases = [
  ...Object.keys(shapes).flatMap((shape) => [
    ...Object.keys(models).map((kind) => fitCase(shape, kind)),
    ...["logistic", "boosting"].map((kind) => predictionCase(shape, kind)),
    contributionCase(shape),
  ]),
  rowCase("linear", "least-squares"),
  rowCase("trees", "boosting"),
  eachCase,
  ...textCases,
];
