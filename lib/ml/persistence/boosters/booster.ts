// What the readers of XGBoost's and LightGBM's files both give.
import { TindraError } from "../../../support/errors.js";
import type { ImportedLink } from "../../models/imported-trees.js";
import type { Label } from "../../options.js";

export interface Split {
  readonly feature: number;
  /** Places among the tree's nodes. */
  readonly left: number;
  readonly right: number;
  /** Values up to this go left, or else the categories with these codes do. */
  readonly test: number | readonly number[];
  readonly missingGoesLeft: boolean;
  readonly zeroIsMissing?: boolean;
  readonly gain: number;
}

export interface BoosterNode {
  /** How much of the training data came here. */
  readonly weight: number;
  /** Read only at a leaf. */
  readonly value: number;
  readonly split?: Split;
}

export interface BoosterTree {
  readonly output: number;
  /** The root is first. Nothing about them has been checked. */
  readonly nodes: readonly BoosterNode[];
}

export interface BoosterFeature {
  readonly name: string;
  /** What each code stands for. */
  readonly labels?: readonly Label[];
  /** Codes that training saw, whether or not a split names them. */
  readonly codes?: readonly number[];
}

export interface Objective {
  readonly name: string;
  readonly link: ImportedLink;
  readonly classifies: boolean;
  /** What the margins are multiplied by before the link is undone. */
  readonly slope?: number;
}

export interface Booster {
  readonly objective: Objective;
  readonly features: readonly BoosterFeature[];
  /** The margin of each output before any tree. */
  readonly bases: readonly number[];
  readonly trees: readonly BoosterTree[];
  /** Whether the library itself refuses a category that it never saw. */
  readonly refusesUnseen: boolean;
}

/** What the caller chose. */
export interface Choices {
  readonly iterations?: number | "best" | "all";
  /** The features, with the names and labels that the caller gave in place of the file's. */
  featuresOf(names: readonly string[]): BoosterFeature[];
}

export const MAX_FEATURES = 2 ** 20;
export const MAX_CLASSES = 4096;
/** LightGBM's, as a float32. It takes no smaller value for other than zero. */
export const ZERO_BOUND = Math.fround(1e-35);

export const unsupported = (what: string, remedy = ""): TindraError =>
  new TindraError(
    "UNSUPPORTED",
    `it has ${what}, which tindra cannot apply.${remedy && ` ${remedy}`}`,
  );

export function unknownObjective(name: string, known: Iterable<string>): TindraError {
  const shown = JSON.stringify(name.slice(0, 80));
  return unsupported(`the objective ${shown}`, `Those it can are ${[...known].join(", ")}.`);
}

export function roundsToUse(wanted: number | undefined, available: number): number {
  if (wanted === undefined || wanted <= available) return wanted ?? available;
  throw new TindraError("INVALID_ARGUMENT", `iterations is ${wanted}, but it has ${available}.`);
}

export function checkLimit(count: number, most: number, what: string): number {
  if (count <= most) return count;
  throw new TindraError("LIMIT_EXCEEDED", `it has ${count} ${what}, and the most is ${most}.`);
}

export const labelsNeeded = (problem: string): TindraError =>
  new TindraError(
    "UNSUPPORTED",
    `${problem}. Give each category's levels in the order of their codes, as in { categories: { city: ["Bern", "Oslo"] } }.`,
  );
