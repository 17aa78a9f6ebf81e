// Predicts time in the air for aircraft that the models have never seen.
import { connect, lit, matches, ml, plot } from "tindra";
import { data, master, output } from "./paths.mjs";

const sc = await connect({ master });
const flights = await sc.readParquet(data("flights.parquet"));
const planes = await sc.readCsv(data("planes.csv"));

const trips = await flights
  .innerJoin(
    planes.rename({ plane_year: "year", plane_seats: "seats", plane_engines: "engines" }),
    { by: "tailnum" },
  )
  .select("tailnum", "air_time", "distance", "month", "origin", matches(/^(plane|sched)_/))
  .dropNulls()
  .compute();

// No aircraft may be on both sides. By hand, split the tail numbers and join them back.
const weights = { train: 0.7, test: 0.3 };
const tails = trips.distinct("tailnum").randomSplit(weights, { seed: 1 });
const byHand = { train: trips.innerJoin(tails.train), test: trips.innerJoin(tails.test) };
// `groupBy` does it in one step.
const byGroup = trips.randomSplit(weights, { seed: 1, groupBy: "tailnum" });

export const splits = {};
for (const [name, { train, test }] of Object.entries({ byHand, byGroup })) {
  const onBothSides = await train.distinct("tailnum").semiJoin(test).nrow();
  splits[name] = { train: await train.nrow(), test: await test.nrow(), onBothSides };
}
console.table(splits);

const { train, test } = byGroup;
export const features = trips.select(matches(/^(distance|month|origin|plane_|sched_)/)).columns;
const design = { response: "air_time", features, seed: 1 };
const models = {
  boosted: await ml.gradientBoostedTrees(design).fit(train),
  forest: await ml.randomForest(design).fit(train),
};
await (await plot.predicted(models, test)).save(output("air-time-predicted.svg"));

const predictions = (name) => models[name].predict(test).mutate({ model: lit(name) });
const errors = predictions("boosted")
  .bindRows(predictions("forest"))
  .mutate({ residual: (c) => c.air_time.sub(c.prediction) });
const chart = await plot.density(errors, { x: "residual", color: "model", lines: [{ x: 0 }] });
await chart.save(output("air-time-residuals.svg"));

export const scores = await errors
  .groupBy("model")
  .summarize({ rmse: (c) => c.residual.pow(2).mean().sqrt(), sdOfAirTime: (c) => c.air_time.sd() })
  .arrange("model")
  .collect();
console.table(scores);

await sc.disconnect();
