// Compiled by types.test.mjs, against the built declarations. It is never run.
import { connect, type FittedStage, ft, type LinearModel, ml } from "tindra";

const sc = await connect();
const cars = await sc.copyTo([{ mpg: 21, wt: 2.6, make: "Mazda" }]);

const line = await ml.linearRegression("mpg ~ wt", { regParam: 0.1 }).fit(cars);
const [scored] = await line.predict(cars, { interval: "confidence" }).collect();
export const bounds: [string, number | null, number | null] = [
  scored.make,
  scored.prediction,
  scored.lower,
];
export const error: number = (await line.evaluate(cars)).rmse;
// @ts-expect-error A misspelt option.
ml.linearRegression("mpg ~ wt", { regParm: 0.1 });
// @ts-expect-error A misspelt column, after a model.
line.predict(cars).select("predicton");

const banded = cars.transform(
  ft.bucketizer({ inputCol: "wt", outputCol: "band", splits: [0, 3, 9] }),
);
export const bands: (number | null)[] = await banded.pull("band");
// @ts-expect-error A misspelt column, after a transformer.
banded.select("bnd");

const indexer = await ft.stringIndexer({ inputCol: "make", outputCol: "id" }).fit(cars);
export const labels: readonly string[] = indexer.labels;

const logistic = await ml.logisticRegression({ response: "make", features: ["wt"] }).fit(cars);
export const slope: number | null = logistic.coefficients.wt;
logistic.predict(cars).filter((c) => c.probability_Mazda.gt(0.5));

const stages = ml.pipeline(ft.imputer({ inputCol: "wt" }), ml.randomForest("mpg ~ wt"));
const tuned = await ml.crossValidator(stages, { grid: { maxDepth: [2, 4] } }).fit(cars);
export const shares: Record<string, number> = tuned.best.stages[1].featureImportances;
export const score: number | undefined = (await tuned.evaluate(cars)).r2;
tuned.predict(cars).select("prediction", "make");
tuned.predictRow({ wt: 3 }).prediction;

const fits = await ml.linearRegression("mpg ~ wt").fitEach(cars.groupBy("make"));
export const estimate: number | null = fits.tidy()[0].estimate;
await ml.compare(
  { stages, rest: ml.oneVsRest("make ~ wt", { classifier: ml.naiveBayes() }) },
  { train: cars, test: cars },
);
export const loaded: LinearModel = await ml.load<LinearModel>("line.json");
export const all: FittedStage[] = [line, indexer, tuned, await ml.load("any.json")];
