// What each method of boosting does where the caller does not say.
import type { BoostingMethod, BoostingOptions, TreeShape } from "../../contract/learners.js";
import { featureCount } from "../formula/design.js";
import { classesOf } from "./recipe.js";
import { type GrowthSetup, MAX_DEPTH, MLLIB_TREES, type TreeDefaults } from "./tree-options.js";

export type BoostingDefaults = TreeDefaults &
  Pick<
    BoostingOptions,
    | "maxIter"
    | "stepSize"
    | "shapes"
    | "regParam"
    | "minChildWeight"
    | "validationTol"
    | "earlyStoppingRounds"
    | "levelSmoothing"
    | "selection"
  >;

const GRADIENT: BoostingDefaults = {
  ...MLLIB_TREES,
  maxIter: 20,
  stepSize: 0.1,
  regParam: 0,
  minChildWeight: 0,
  validationTol: 0.01,
  earlyStoppingRounds: 1,
  shapes: [{ featureShare: 1 }],
  levelSmoothing: 0,
};

const NEWTON: BoostingDefaults = {
  ...GRADIENT,
  maxBins: 256,
  binning: "adaptiveIfWasteful",
  regParam: 1,
  minChildWeight: 1,
  validationTol: 0,
  earlyStoppingRounds: 10,
};

const LARGE_ROWS = 200_000;
/** Effort falls as the table grows, since then it costs more and gains less. */
const EFFORTS = [
  {
    upTo: 20_000,
    stepSize: 0.05,
    maxIter: 2000,
    selection: { folds: 4, triedFolds: 4, boosters: 4 },
  },
  {
    upTo: LARGE_ROWS,
    stepSize: 0.1,
    maxIter: 1500,
    selection: { folds: 5, triedFolds: 2, boosters: 2 },
  },
  {
    upTo: Infinity,
    stepSize: 0.1,
    maxIter: 1000,
    selection: { folds: 10, triedFolds: 1, boosters: 1 },
  },
];
/** For tables that are mostly noise, or whose effects add up. */
const SMOOTH_SHAPE: TreeShape = { maxLeaves: 5, featureShare: 0.3, thresholdsPerFeature: 3 };

/** docs/trees.md says which tables these were chosen on. */
function automatic(setup: GrowthSetup): BoostingDefaults {
  const { rows, design } = setup;
  const isWide = featureCount(design, "codes") > 1000;
  const size = rows * Math.max(classesOf(setup).length / 2, 1) * (isWide ? 4 : 1);
  const { upTo, ...effort } = EFFORTS.find((each) => size <= each.upTo) ?? EFFORTS[0];
  const maxLeaves = Math.min(Math.max(Math.round(2.5 * rows ** 0.25), 20), 127);
  const detailed: TreeShape = {
    maxLeaves,
    featureShare: 0.5,
    thresholdsPerFeature: rows > LARGE_ROWS ? undefined : 16,
  };
  return {
    ...NEWTON,
    ...effort,
    binning: "adaptive",
    maxDepth: MAX_DEPTH,
    shapes: rows > LARGE_ROWS ? [detailed] : [detailed, SMOOTH_SHAPE],
    subsamplingRate: 0.9,
    regParam: 2,
    minChildWeight: 1e-6,
    levelSmoothing: 10,
    earlyStoppingRounds: 50,
  };
}

export function boostingDefaults(method: BoostingMethod, setup: GrowthSetup): BoostingDefaults {
  if (method === "auto") return automatic(setup);
  return method === "newton" ? NEWTON : GRADIENT;
}
