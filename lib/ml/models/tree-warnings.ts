// Where one of MLlib's defaults for trees is about to mislead, and the option that helps.
import type { TreeFindings } from "../../contract/learners.js";
import { listNames, quote } from "../../support/names.js";
import { featureCount, featureNames } from "../formula/design.js";
import { classesOf, type Diagnosis, type MemberReader } from "./recipe.js";
import type { GrowthSetup } from "./tree-options.js";

const MAX_PRUNED_SHARE = 0.5;
const MAX_ENDING_CHANCE = 0.1;
const MAX_CLASS_BIAS = 1.5;
const MAX_UNREACHED_SHARE = 0.1;

const percent = (share: number) => `${Math.round(100 * share)}%`;

export function withoutFindings<Fit extends TreeFindings>({
  hasBinaryResponse,
  crowdedFeatures,
  constantFeatures,
  prunedShare,
  classBiases,
  unreachedShare,
  isStoppedByUnits,
  ...kept
}: Fit): Omit<Fit, keyof TreeFindings> {
  return kept;
}

export function diagnoseTrees(
  { design, options, response }: GrowthSetup,
  read: MemberReader,
): Diagnosis[] {
  const found: Diagnosis[] = [];
  const name = quote(response?.name ?? "");
  if (options.type === undefined && read("hasBinaryResponse")[0] === 1) {
    found.push([
      "BINARY_RESPONSE",
      `${name} holds only 0 and 1, but as they are numbers this is a regression, with no classes or probabilities. Set type: "classification", or type: "regression" to keep it`,
    ]);
  }
  const crowded = Array.from(read("crowdedFeatures"), (f) => featureNames(design, "codes")[f]);
  if (options.binning === undefined && crowded.length > 0) {
    found.push([
      "MISLEADING_DEFAULT",
      `a frequent value takes most bins of ${listNames(crowded)}, so the trees cannot tell the other values apart. Set binning: "adaptive"`,
    ]);
  }
  return found;
}

export function diagnosePruning(read: MemberReader): Diagnosis[] {
  const share = read("prunedShare")[0] ?? 0;
  if (share < MAX_PRUNED_SHARE) return [];
  return [
    [
      "MISLEADING_DEFAULT",
      `pruning merged leaves that predict the same class at very different probabilities, and took ${percent(share)} of what the tree had learnt. Set pruneTree: false`,
    ],
  ];
}

/** A node that draws only constant features becomes a leaf. */
export function diagnoseSubsets(
  { design }: GrowthSetup,
  drawn: number,
  read: MemberReader,
): Diagnosis[] {
  const [all, constant] = [featureCount(design, "codes"), read("constantFeatures")[0] ?? 0];
  if (constant === all || drawn > constant) return [];
  let chance = 1;
  for (let i = 0; i < drawn; i++) chance *= (constant - i) / (all - i);
  if (chance < MAX_ENDING_CHANCE) return [];
  return [
    [
      "MISLEADING_DEFAULT",
      `${constant} of the ${all} features are constant, so ${percent(chance)} of the nodes draw no other and end their branch. Leave those out, or set featureSubsetStrategy: "all"`,
    ],
  ];
}

export function diagnoseBoosting(setup: GrowthSetup, read: MemberReader): Diagnosis[] {
  const problems: string[] = [];
  const biases = Array.from(read("classBiases"));
  const bias = biases.reduce((most, each) => Math.max(most, each), 0);
  if (bias > MAX_CLASS_BIAS) {
    const label = JSON.stringify(classesOf(setup)[biases.indexOf(bias)]);
    problems.push(
      `the probabilities of the rare class ${label} average ${bias.toFixed(1)} times its share`,
    );
  }
  if (read("unreachedShare")[0] > MAX_UNREACHED_SHARE)
    problems.push(
      "the absolute loss moves by stepSize each round, whatever the response's units, and ended far from the medians",
    );
  if (read("isStoppedByUnits")[0] === 1)
    problems.push(
      "boosting stopped while it still gained, since validationTol counts a loss below 0.01 as 0.01",
    );
  return problems.map((problem) => [
    "MISLEADING_DEFAULT",
    `${problem}. Set method: "newton" or "auto"`,
  ]);
}
