// Six classifiers on one formula. Usage: node examples/titanic.mjs path/to/titanic.csv
import { connect, desc, everything, ft, ml, plot } from "tindra";
import { master, output } from "./paths.mjs";

const [path] = process.argv.slice(2);
if (!path) {
  console.error("Give the path of the 891-row Titanic file: node examples/titanic.mjs titanic.csv");
  process.exit(1);
}

// Sixty fits would repeat a warning many times, so each is printed once, at the end.
const warnings = new Set();
const sc = await connect({ master, onWarning: ({ message }) => warnings.add(message) });
const passengers = await (await sc.readCsv(path))
  .mutate({
    Survived: (c) => c.Survived.eq(1),
    Pclass: (c) => c.Pclass.asString(),
    FamilySize: (c) => c.SibSp.add(c.Parch).add(1),
  })
  .filter((c) => c.Embarked.ne(""))
  .mutate({ Age: (c) => c.Age.fillNull(c.Age.mean()) })
  .transform(ft.bucketizer({ inputCol: "FamilySize", outputCol: "Family", splits: [1, 2, 5, 12] }))
  .mutate({ Family: (c) => c.Family.asInt().asString() })
  .compute();
export const [age] = await passengers.select("Age").describe();
console.log(`${age.count} passengers, of mean age ${age.mean.toFixed(2)}.`);

const formula = "Survived ~ Pclass + Sex + Age + SibSp + Parch + Fare + Embarked + Family";
const classifiers = {
  logistic: ml.logisticRegression(formula),
  tree: ml.decisionTree(formula),
  forest: ml.randomForest(formula, { seed: 1 }),
  boosted: ml.gradientBoostedTrees(formula, { seed: 1 }),
  bayes: ml.naiveBayes(formula),
  perceptron: ml.multilayerPerceptron(formula, { hidden: [15], seed: 1 }),
};
const split = (seed) => passengers.randomSplit({ train: 0.75, test: 0.25 }, { seed });

// One split of so few rows is noisy, so the scores are means over ten.
const runs = [];
for (let seed = 1; seed <= 10; seed++) runs.push(...(await ml.compare(classifiers, split(seed))));
export const comparison = await (await sc.copyTo(runs))
  .select("model", "accuracy", "areaUnderROC", "fitSeconds")
  .groupBy("model")
  .summarizeAcross(everything(), (score) => score.mean().round(4))
  .arrange(desc("accuracy"))
  .collect();
console.table(comparison);

const { train } = split(1);
export const trees = {
  tree: await classifiers.tree.fit(train),
  forest: await classifiers.forest.fit(train),
  boosted: await classifiers.boosted.fit(train),
};
const chart = await plot.importance(trees, { title: "What decided survival" });
await chart.save(output("titanic-importance.svg"));

const validate = (folds) =>
  ml.crossValidator(classifiers.logistic, { folds, metric: "accuracy", seed: 1 }).fit(passengers);
export const validated = {
  "10-fold": (await validate(10)).results[0].mean,
  "leave-one-out": (await validate("loo")).results[0].mean,
};
console.log("Cross-validated accuracy of logistic regression:", validated);
for (const message of warnings) console.log(`Warning: ${message}`);

await sc.disconnect();
