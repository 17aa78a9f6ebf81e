// What each method of boosting does where the caller does not say.
import type { BoostingMethod, BoostingOptions } from "../../contract/learners.js";
import { featureCount } from "../formula/design.js";
import { type GrowthSetup, MAX_DEPTH, MLLIB_TREES, type TreeDefaults } from "./tree-options.js";

export type BoostingDefaults = TreeDefaults &
  Pick<
    BoostingOptions,
    | "maxIter"
    | "stepSize"
    | "maxLeaves"
    | "regParam"
    | "minChildWeight"
    | "validationTol"
    | "earlyStoppingRounds"
    | "featureShare"
    | "thresholdsPerFeature"
    | "levelSmoothing"
    | "bagging"
  >;

const GRADIENT: BoostingDefaults = {
  ...MLLIB_TREES,
  maxIter: 20,
  stepSize: 0.1,
  regParam: 0,
  minChildWeight: 0,
  validationTol: 0.01,
  earlyStoppingRounds: 1,
  featureShare: 1,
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

function automatic({ rows, design }: GrowthSetup): BoostingDefaults {
  return {
    ...NEWTON,
    binning: "adaptive",
    maxDepth: MAX_DEPTH,
    maxLeaves: 16,
    maxIter: 2000,
    stepSize: 0.05,
    subsamplingRate: 0.8,
    featureShare: featureCount(design, "codes") > 0 ? 0.5 : 1,
    levelSmoothing: 10,
    earlyStoppingRounds: 50,
    bagging: { folds: 4, boosters: rows > 1e5 ? 1 : 4 },
  };
}

export function boostingDefaults(method: BoostingMethod, setup: GrowthSetup): BoostingDefaults {
  if (method === "auto") return automatic(setup);
  return method === "newton" ? NEWTON : GRADIENT;
}
