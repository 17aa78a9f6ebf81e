// A year of flights in twelve files: from raw text to three models of lateness.
import { connect, except, ft, lit, ml, plot } from "tindra";
import { data, master, output } from "./paths.mjs";

const sc = await connect({ master });

// The files are only mapped. Nothing is kept in memory, and every column is text.
const files = await sc.readCsv(data("on-time"), {
  name: "on_time",
  memory: false,
  inferSchema: false,
});
const byMonth = files
  .groupBy({ month: (c) => c.MONTH.asInt() })
  .summarize({ delay: (c) => c.DEP_DELAY.asDouble().mean() })
  .arrange("month");
export const monthlyDelays = await byMonth.collect();
export const query = byMonth.showQuery();
console.table(monthlyDelays);
console.log(query);

const flights = await files
  .select({
    date: "FL_DATE",
    month: "MONTH",
    day: "DAY_OF_MONTH",
    sched_dep_time: "CRS_DEP_TIME",
    dep_delay: "DEP_DELAY",
    sched_arr_time: "CRS_ARR_TIME",
    arr_delay: "ARR_DELAY",
    air_time: "AIR_TIME",
    distance: "DISTANCE",
  })
  .mutate({ date: (c) => c.date.asDate() })
  .mutateAcross(except("date"), (column) => column.asDouble())
  .compute("flights");
export const storage = await sc.storage();
console.table(storage);

const daily = await plot.line(flights, {
  x: "date",
  y: (c) => c.dep_delay.mean(),
  title: "Departure delay from New York",
  labels: { y: "mean delay (minutes)" },
});
await daily.save(output("flights-delay.svg"));

const splits = [0, 400, 800, 1200, 1600, 2000, 2400];
const { train, validation, test } = flights
  .dropNulls("arr_delay")
  .transform(ft.binarizer({ inputCol: "arr_delay", outputCol: "late", threshold: 15 }))
  .transform(ft.bucketizer({ inputCol: "sched_dep_time", outputCol: "dep_block", splits }))
  .mutate({ dep_block: (c) => c.dep_block.asInt().asString() })
  .randomSplit({ train: 0.6, validation: 0.2, test: 0.2 }, { seed: 1 });

// The first block is empty, which leaves five. With no baseline among them ("- 1"), they
// and the delay are the perceptron's six inputs.
const formula = "late ~ dep_delay + dep_block";
export const models = {
  logistic: await ml.logisticRegression(formula).fit(train),
  forest: await ml.randomForest(formula, { type: "classification", seed: 1 }).fit(train),
  perceptron: await ml
    .multilayerPerceptron(`${formula} - 1`, { layers: [6, 3, 2], seed: 1 })
    .fit(train),
};

export const scores = {};
for (const [name, model] of Object.entries(models)) {
  const { areaUnderROC, f1 } = await model.evaluate(validation);
  scores[name] = { areaUnderROC, f1 };
}
console.table(scores);

const [first, ...others] = Object.entries(models).map(([name, model]) =>
  model
    .predict(test)
    .mutate({ model: lit(name) })
    .count("model", "late", "prediction"),
);
const wide = await first.bindRows(others).pivotWider({
  namesFrom: "prediction",
  valuesFrom: "n",
  namesPrefix: "predicted_",
  namesSort: true,
  valuesFill: 0,
});
export const confusion = await wide.arrange("model", "late").collect();
console.table(confusion);

const matrices = await plot.confusion(models, test, { title: "Late by more than 15 minutes" });
await matrices.save(output("flights-confusion.svg"));

await sc.disconnect();
