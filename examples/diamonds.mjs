// What decides a diamond's price? Reads a CSV, prepares it, fits a regression and tests it.
import { fileURLToPath } from "node:url";
import { connect, ml } from "tindra";

const sc = await connect();
const diamonds = await sc.readCsv(
  fileURLToPath(new URL("../test/fixtures/classic/diamonds.csv", import.meta.url)),
);
await diamonds.show(5);

const { train, test } = diamonds
  .mutate({ xyz: (c) => c.x.mul(c.y).mul(c.z) })
  .select("price", "carat", "cut", "xyz")
  .randomSplit({ train: 0.7, test: 0.3 }, { seed: 1 });

const standardized = await train
  .mutate({
    carat: (c) => c.carat.sub(c.carat.mean()).div(c.carat.sd()),
    xyz: (c) => c.xyz.sub(c.xyz.mean()).div(c.xyz.sd()),
  })
  .compute();

const model = await ml.linearRegression("price ~ .").fit(standardized);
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
console.log("Test rows:", await model.evaluate(unseen), "\n");
await model.predict(unseen).show(5);

await sc.disconnect();
