// What decides a diamond's price? Reads a CSV, prepares it, fits a regression and tests it.
import { connect, ml, plot } from "tindra";
import { classic, master, output } from "./paths.mjs";

const sc = await connect({ master });
const diamonds = await sc.readCsv(classic("diamonds.csv"));
await diamonds.show(5);

const prices = diamonds
  .mutate({ xyz: (c) => c.x.mul(c.y).mul(c.z) })
  .select("price", "carat", "cut", "xyz");
const { train, test } = prices.randomSplit({ train: 0.7, test: 0.3 }, { seed: 1 });

const standardize = (table) =>
  table.mutate({
    carat: (c) => c.carat.sub(c.carat.mean()).div(c.carat.sd()),
    xyz: (c) => c.xyz.sub(c.xyz.mean()).div(c.xyz.sd()),
  });
const standardized = await standardize(train).compute();

const regression = ml.linearRegression("price ~ .");
const model = await regression.fit(standardized);
console.log(`\n${model.summary()}\n`);
console.log("Training rows:", await model.evaluate(standardized));

// The test rows are put on the training rows' scale, not on their own.
const [scale] = await train
  .summarize({
    caratMean: (c) => c.carat.mean(),
    caratSd: (c) => c.carat.sd(),
    xyzMean: (c) => c.xyz.mean(),
    xyzSd: (c) => c.xyz.sd(),
  })
  .collect();
const unseen = test.mutate({
  carat: (c) => c.carat.sub(scale.caratMean).div(scale.caratSd),
  xyz: (c) => c.xyz.sub(scale.xyzMean).div(scale.xyzSd),
});
export const testScores = await model.evaluate(unseen);
console.log("Test rows:", testScores, "\n");
await model.predict(unseen).show(5);

export const finalModel = await regression.fit(standardize(prices));
export const finalScores = await finalModel.evaluate(standardize(prices));
console.log("\nRefitted to all rows:", finalModel.coefficients, finalScores);

const chart = await plot.predicted(model, unseen, { title: "Prices of unseen diamonds" });
await chart.save(output("diamonds.html"));
console.log(`\nThe chart is in ${output("diamonds.html")}`);

await sc.disconnect();
