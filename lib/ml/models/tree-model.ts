import type { LearnerAnswer } from "../../contract/learners.js";
import { anIntegerFrom, checkOptions } from "../../support/checks.js";
import { setOwn } from "../../support/names.js";
import type { Background } from "../contributions/contributions.js";
import { type Coding, categoriesByFeature } from "../formula/design.js";
import { choose, type Scoring } from "../scoring/scorer.js";
import { binaryStep, EXP, SIGMOID, SOFTMAX } from "../scoring/steps.js";
import { goesLeft } from "../scoring/trees.js";
import { counted, formatMatrix, formatNumber, type Printed, printed } from "../summary/text.js";
import type { ModelData, modelOptions } from "./recipe.js";
import { SupervisedModel, type SupervisedSummary } from "./supervised.js";

/** @internal */
export type TreeFit = LearnerAnswer<"forest"> & Partial<LearnerAnswer<"boosting">>;

export interface TreeGlance {
  nobs: number;
  numTrees: number;
  numNodes: number;
  /** That of the deepest tree. */
  depth: number;
  /** For a forest: the accuracy, or R², of each row's prediction by the trees that did not see it. */
  oobScore?: number;
}

export interface TreeSummary extends SupervisedSummary, TreeGlance {
  featureImportances: Record<string, number>;
}

const TITLES: Record<string, string> = {
  decisionTree: "Decision tree",
  randomForest: "Random forest",
  gradientBoostedTrees: "Gradient-boosted trees",
};
const SUMMARY_DEPTH = 5;
const MAX_LEVELS_SHOWN = 8;

/**
 * What `ml.decisionTree`, `ml.randomForest` and `ml.gradientBoostedTrees` fit.
 *
 * @example
 * const { featureImportances }: TreeModel = await ml.randomForest("Species ~ .").fit(iris);
 */
export class TreeModel extends SupervisedModel<"either"> {
  get #fit(): TreeFit {
    return (this.data as ModelData<typeof modelOptions, TreeFit>).fit;
  }

  /** The count of trees. Boosting grows one a round for each of three or more classes. */
  get numTrees(): number {
    return this.#fit.roots.length;
  }

  /** For a forest: the accuracy, or R², of each row's prediction by the trees that did not see it. */
  get oobScore(): number | undefined {
    return Number.isFinite(this.#fit.outOfBag) ? this.#fit.outOfBag : undefined;
  }

  /** For boosting with early stopping: the loss on the validation rows after each round. */
  get validationLosses(): number[] {
    return Array.from(this.#fit.validationLosses ?? []);
  }

  /**
   * Each feature's share of the gain of all splits, largest first.
   * @example Object.keys(forest.featureImportances)[0]; // "Sex"
   */
  get featureImportances(): Record<string, number> {
    const shares: Record<string, number> = {};
    for (const { term, importance } of this.tidy()) setOwn(shares, term, importance);
    return shares;
  }

  override tidy(): { term: string; importance: number }[] {
    const { roots, features, gains, bases } = this.#fit;
    const rows = this.features.map((term) => ({ term, importance: 0 }));
    for (let tree = 0; tree < roots.length; tree++) {
      const end = roots[tree + 1] ?? features.length;
      // Each tree of a forest has the same say.
      const total = bases
        ? 1
        : gains.subarray(roots[tree], end).reduce((sum, gain) => sum + gain, 0);
      for (let node = roots[tree]; node < end; node++) {
        if (features[node] >= 0) rows[features[node]].importance += gains[node] / total;
      }
    }
    const total = rows.reduce((sum, row) => sum + row.importance, 0);
    for (const row of rows) row.importance /= total || 1;
    return rows.sort((a, b) => b.importance - a.importance);
  }

  override glance(): TreeGlance {
    const { features, lefts } = this.#fit;
    const depths = new Int32Array(features.length);
    for (let node = 0; node < features.length; node++) {
      if (features[node] >= 0) depths.fill(depths[node] + 1, lefts[node], lefts[node] + 2);
    }
    const { numTrees, oobScore } = this;
    const depth = depths.reduce((most, value) => Math.max(most, value), 0);
    return {
      nobs: this.data.rows,
      numTrees,
      numNodes: features.length,
      depth,
      ...(oobScore !== undefined && { oobScore }),
    };
  }

  override summary(): Printed<TreeSummary> {
    const s = {
      ...this.summaryBase(),
      ...this.glance(),
      featureImportances: this.featureImportances,
    };
    const top = this.tidy().slice(0, 20);
    return printed(s, () => [
      this.heading(TITLES[s.model]),
      `${counted(s.numTrees, "tree")}, ${counted(s.numNodes, "node")}, depth ${s.depth}`,
      s.oobScore !== undefined &&
        `Out-of-bag ${s.classes ? "accuracy" : "R-squared"}: ${formatNumber(s.oobScore)}`,
      s.model === "decisionTree" && `\n${this.formatTree({ maxDepth: SUMMARY_DEPTH })}`,
      "",
      formatMatrix(
        top.map(({ term }) => term),
        ["Importance"],
        (row) => Number(top[row].importance.toFixed(4)),
      ),
    ]);
  }

  /**
   * One tree as text: each split, and at each leaf its prediction and the weight of its rows.
   * @example console.log(forest.formatTree({ tree: 3, maxDepth: 2 }));
   */
  formatTree(options?: { readonly tree?: number; readonly maxDepth?: number }): string {
    const rules = { tree: anIntegerFrom(0, this.numTrees - 1), maxDepth: anIntegerFrom(0) };
    const { tree = 0, maxDepth = Number.POSITIVE_INFINITY } = checkOptions(
      "formatTree",
      options,
      rules,
    );
    const { roots, features, lefts } = this.#fit;
    const conditionOf = this.#conditionWriter();
    const lines: string[] = [];
    const write = (node: number, text: string, indent: string, depth: number) => {
      const isLeaf = features[node] < 0;
      const isLast = isLeaf || depth === maxDepth;
      lines.push(isLast ? `${text}: ${this.#describeNode(node)}${isLeaf ? "" : " …"}` : text);
      if (isLast) return;
      write(lefts[node], `${indent}├─ ${conditionOf(node, true)}`, `${indent}│  `, depth + 1);
      write(lefts[node] + 1, `${indent}└─ ${conditionOf(node, false)}`, `${indent}   `, depth + 1);
    };
    write(roots[tree], "all rows", "", 0);
    return lines.join("\n");
  }

  #conditionWriter(): (node: number, isLeft: boolean) => string {
    const { features, thresholds, levels, missingLefts } = this.#fit;
    const [names, categories] = [this.features, categoriesByFeature(this.data.design)];
    const ofValues = (node: number, isLeft: boolean) => {
      const name = names[features[node]];
      const all = categories[features[node]]?.levels;
      if (!all) return `${name} ${isLeft ? "<=" : ">"} ${Number(thresholds[node].toPrecision(12))}`;
      const left = all.filter((_, code) => goesLeft(levels, thresholds[node], code));
      const more =
        left.length > MAX_LEVELS_SHOWN ? `, and ${left.length - MAX_LEVELS_SHOWN} more` : "";
      return `${name} ${isLeft ? "in" : "not in"} {${left.slice(0, MAX_LEVELS_SHOWN).join(", ")}${more}}`;
    };
    return (node, isLeft) => {
      if (missingLefts && thresholds[node] === Number.MAX_VALUE)
        return `${names[features[node]]} is ${isLeft ? "not " : ""}missing`;
      const takesMissing = missingLefts?.[node] === Number(isLeft);
      return `${ofValues(node, isLeft)}${takesMissing ? " or missing" : ""}`;
    };
  }

  #describeNode(node: number): string {
    const { values, weights, bases } = this.#fit;
    const { classes } = this;
    const weight = `weight ${formatNumber(weights[node], 6)}`;
    if (bases || classes.length === 0) return `${formatNumber(values[node], 6)} (${weight})`;
    const shares = Array.from(values.subarray(node * classes.length, (node + 1) * classes.length));
    const best = choose(shares);
    return `${classes[best]} (${formatNumber(100 * shares[best], 3)}% of ${weight})`;
  }

  /** @internal */
  override get coding(): Coding {
    return "codes";
  }

  /** @internal */
  override get background(): Background {
    return { weights: this.#fit.weights };
  }

  /** @internal */
  override makeScoring(): Scoring {
    const { roots, features, lefts, thresholds, levels, values, bases, missingLefts } = this.#fit;
    const { design, options } = this.data;
    const size = Math.max(this.classes.length, 1);
    const nodes = { kind: "trees", roots, features, lefts, thresholds, levels, values } as const;
    const scorer = {
      ...nodes,
      missingLefts,
      bases: bases ?? new Float64Array(size),
      divisor: bases ? 1 : roots.length,
    };
    const { lossType } = options as { lossType?: string };
    if (lossType === "poisson" || lossType === "tweedie") return { design, scorer, steps: [EXP] };
    // A forest's values are results already, and so are those of boosted trees for a number.
    if (!bases || size === 1) return { design, scorer, steps: [] };
    return { design, scorer, steps: size === 2 ? [SIGMOID, binaryStep(1)] : [SOFTMAX] };
  }
}
