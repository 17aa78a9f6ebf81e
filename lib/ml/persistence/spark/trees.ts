import { flattenTrees, type MllibNode, splitsOf } from "../../../engine/learning/mllib.js";
import { aListOf, anInteger, anIntegerFrom } from "../../../support/checks.js";
import { type Design, featureNames, MAX_COLUMNS, type Variable } from "../../formula/design.js";
import { demand } from "../validate.js";
import type { Translator } from "./columns.js";
import { aDouble, type Fields, type StageFolder } from "./folder.js";
import { aClassCount, setupOf } from "./setup.js";

const MAX_DEPTH = 30;
const MAX_LEVELS = 65_536;
/** Past this many features, those that no split uses are not listed one by one. */
const MAX_LISTED = 1000;

interface Reading {
  readonly size: number;
  /** The count of classes that a node holds the shares of, or 0 where it holds a value. */
  readonly classes: number;
  /** What a node's value is multiplied by. */
  readonly scale: number;
  /** The count of categories of each feature that a split takes for one. Filled while reading. */
  readonly arities: Map<number, number>;
  readonly placeOf?: (feature: number) => number;
}

function readTree(rows: readonly Fields[], reading: Reading): MllibNode {
  const unread = new Map(rows.map((row) => [row.get("id", anInteger), row]));

  function read(id: number, depth: number): MllibNode {
    const row = unread.get(id);
    demand(row && depth <= MAX_DEPTH, "the nodes of a tree do not form one");
    unread.delete(id);
    const stats = row.get("impurityStats", aListOf(aDouble));
    const weight = reading.classes > 0 ? stats.reduce((sum, part) => sum + part, 0) : stats[0];
    const values =
      reading.classes > 0
        ? stats.map((part) => part / (weight || 1))
        : [row.number("prediction") * reading.scale];
    if (row.get("leftChild", anInteger) === -1) return { values, weight, gain: 0 };
    const saved = row.nested("split");
    const feature = saved.get("featureIndex", anIntegerFrom(0, reading.size - 1));
    const arity = saved.get("numCategories", anIntegerFrom(-1, MAX_LEVELS));
    const test = saved.get("leftCategoriesOrThreshold", aListOf(aDouble));
    demand(test.length === 1 || arity >= 0, "a split has no threshold");
    if (arity >= 0) reading.arities.set(feature, arity);
    const split = {
      feature: reading.placeOf?.(feature) ?? feature,
      test: arity < 0 ? test[0] : test,
      left: read(row.get("leftChild", anInteger), depth + 1),
      right: read(row.get("rightChild", anInteger), depth + 1),
    };
    return { values, weight, gain: row.number("gain") * weight, split };
  }
  return read(0, 0);
}

/** The rows of each tree, and its weight. */
async function readEnsemble(folder: StageFolder): Promise<[Fields[], number][]> {
  const count = folder.metadata.get("numTrees", anIntegerFrom(1, 1e6));
  const aTree = anIntegerFrom(0, count - 1);
  const trees = Array.from({ length: count }, (): [Fields[], number] => [[], Number.NaN]);
  for (const row of await folder.rows())
    trees[row.get("treeID", aTree)][0].push(row.nested("nodeData"));
  for (const row of await folder.rows("treesMetadata")) {
    // Some releases write these columns under a tuple's names.
    const [id, weight] = row.has("treeID") ? ["treeID", "weights"] : ["_1", "_3"];
    trees[row.get(id, aTree)][1] = row.number(weight);
  }
  demand(!trees.some(([, weight]) => Number.isNaN(weight)), "a tree has no weight");
  return trees;
}

/** A vector holds no categories, so each of its `listed` elements becomes a variable. */
function byElement(
  design: Design,
  listed: readonly number[],
  levelsOf: (feature: number) => number | undefined,
): Design {
  const [vector] = design.variables;
  const names = featureNames(design);
  const elements = listed.map((index): Variable => {
    const expression = { op: "element", of: vector.expression, index } as const;
    const size = levelsOf(index);
    if (size === undefined) return { name: names[index], expression, kind: "number", size: 1 };
    const levels = Array.from({ length: size }, (_, level) => level);
    return { name: names[index], expression, kind: "category", size, levels };
  });
  // The vector stays, in no term, so that its length is still checked.
  const terms = elements.map((_, i) => [{ variable: i + 1, baseline: -1 }]);
  return { ...design, variables: [vector, ...elements], terms };
}

function translator(kind: string, type: "classification" | "regression"): Translator {
  const isBoosted = kind === "gradientBoostedTrees";
  return async (folder, translation) => {
    const { metadata, params } = folder;
    const size = metadata.get("numFeatures", anIntegerFrom(1, MAX_COLUMNS));
    const classes =
      type === "regression" ? 0 : isBoosted ? 2 : metadata.get("numClasses", aClassCount);
    const saved: [Fields[], number][] =
      kind === "decisionTree" ? [[await folder.rows(), 1]] : await readEnsemble(folder);
    const arities = new Map<number, number>();
    const readAll = (placeOf?: Reading["placeOf"]) =>
      saved.map(([rows, weight]) => {
        // Boosting's margin is half the log-odds.
        const scale = isBoosted ? weight * (classes > 0 ? 2 : 1) : 1;
        return readTree(rows, { size, classes: isBoosted ? 0 : classes, scale, arities, placeOf });
      });
    const trees = readAll();
    const levelsOf = (feature: number) => {
      const arity = arities.get(feature) ?? 0;
      return arity > 2 ? arity : undefined;
    };

    const options = { type, ...params.pick("maxDepth", "maxBins") };
    const setup = setupOf(kind, folder, translation, { size, classes, options });
    const boosting = isBoosted && {
      bases: new Float64Array(1),
      validationLosses: new Float64Array(0),
    };
    if (![...arities.keys()].some(levelsOf))
      return { ...setup, fit: { ...flattenTrees(trees, levelsOf), ...boosting } };

    const listed =
      size <= MAX_LISTED
        ? Array.from({ length: size }, (_, feature) => feature)
        : [...new Set(trees.flatMap(splitsOf).map(({ feature }) => feature))];
    const places = new Map(listed.map((feature, place) => [feature, place]));
    const renumbered = readAll((feature) => places.get(feature) as number);
    const nodes = flattenTrees(renumbered, (place) => levelsOf(listed[place]));
    const design = byElement(setup.design, listed, levelsOf);
    return { ...setup, design, fit: { ...nodes, ...boosting } };
  };
}

export const TREES: Readonly<Record<string, Translator>> = {
  DecisionTreeClassificationModel: translator("decisionTree", "classification"),
  DecisionTreeRegressionModel: translator("decisionTree", "regression"),
  RandomForestClassificationModel: translator("randomForest", "classification"),
  RandomForestRegressionModel: translator("randomForest", "regression"),
  GBTClassificationModel: translator("gradientBoostedTrees", "classification"),
  GBTRegressionModel: translator("gradientBoostedTrees", "regression"),
};
