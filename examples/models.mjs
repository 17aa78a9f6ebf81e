// A tour of the models, on three of R's small tables.
import { connect, ft, ml, plot } from "tindra";
import { classic, master, output } from "./paths.mjs";

const sc = await connect({ master });
const iris = await sc.readCsv(classic("iris.csv"));
const beaver = await sc.readCsv(classic("beaver2.csv"));
const cars = await sc.readCsv(classic("mtcars.csv"));

export const kmeans = await ml.kmeans("~ Petal_Length + Petal_Width", { k: 3, seed: 1 }).fit(iris);
export const clusters = await kmeans.predict(iris).crosstab("Species", "prediction");
console.log(`${kmeans.summary()}\n`);
console.table(clusters);
await (await plot.clusters(kmeans, iris)).save(output("iris-clusters.svg"));

export const line = await ml.linearRegression("Petal_Length ~ Petal_Width").fit(iris);
console.log(line.coefficients);

export const activity = await ml
  .logisticRegression("activ ~ temp", { positiveClass: "Active" })
  .fit(beaver);
console.log(activity.coefficients);

export const pca = await ml.pca().fit(iris);
console.log(`\n${pca.summary()}\n`);

const forest = await ml.randomForest("Species ~ Petal_Length + Petal_Width", { seed: 1 }).fit(iris);
export const rightRows = await forest
  .predict(iris)
  .filter((c) => c.prediction.eq(c.Species))
  .nrow();
console.log(`The forest gets ${rightRows} of 150 flowers right.`);

const indexer = await ft.stringIndexer({ inputCol: "Species", outputCol: "index" }).fit(iris);
export const roundTrip = await iris
  .transform(indexer)
  .transform(ft.indexToString({ inputCol: "index", outputCol: "label", labels: indexer.labels }))
  .count("Species", "index", "label")
  .arrange("index")
  .collect();
console.table(roundTrip);

const { train, test } = cars
  .filter((c) => c.hp.ge(100))
  .transform(ft.bucketizer({ inputCol: "cyl", outputCol: "cyl8", splits: [0, 8, 12] }))
  .randomSplit({ train: 0.5, test: 0.5 }, { seed: 1, strata: "cyl8" });
export const mileage = await ml.linearRegression("mpg ~ wt + cyl").fit(train);
console.log(`\n${mileage.summary()}`);
await (await plot.predicted(mileage, test)).save(output("cars-predicted.svg"));

await sc.disconnect();
