// Decides which margins of a model are explained, and under what names.
import type { LinearScorer, TreeScorer } from "../../contract/scoring.js";
import { checkOptions } from "../../support/checks.js";
import { TindraError } from "../../support/errors.js";
import { listNames } from "../../support/names.js";
import type { Frame } from "../frame.js";
import {
  aLabel,
  anInvalidPolicy,
  type InvalidPolicy,
  invalidArgument,
  type Label,
} from "../options.js";
import type { RowEncoder } from "../scoring/encode-row.js";
import type { InputRow } from "../scoring/row-values.js";
import { rowEncoder, type Scoring } from "../scoring/scorer.js";
import { linearExplainer } from "./linear.js";
import { type Explainer, isWide, type Part, partsOf } from "./parts.js";
import { treeExplainer } from "./trees.js";

/**
 * For `contributions` and `contributionsRow`.
 *
 * @example
 * const options: ContributionOptions = { class: "setosa" };
 */
export interface ContributionOptions {
  /** The one class to explain. By default it is the positive one of two, and each of more. */
  readonly class?: Label;
  /** What a level that fitting never saw does, as in `predict`. */
  readonly handleInvalid?: InvalidPolicy;
}

/**
 * A number for each feature and for the bias, and a vector for each term of over 1,000 features.
 *
 * @example
 * const { contribution_bias }: Contributions = model.contributionsRow({ wt: 3.2, cyl: 6 });
 */
export type Contributions = { [name: `contribution_${string}`]: number | null } & {
  [name: `contributions_${string}`]: number[] | null;
};

/**
 * @internal What a model knows of its training rows: the weight at each node of its trees, or the
 * mean of each column of a linear model, by position.
 */
export type Background = { readonly weights: Float64Array } | { readonly means?: Float64Array };

/** @internal */
export interface Explained {
  readonly scoring: Scoring;
  readonly background: Background;
  readonly classes: readonly Label[];
  readonly positive: number;
  readonly policy: InvalidPolicy;
}

/** One margin, with the names of its totals and then of its details. */
interface Named {
  readonly explainer: Explainer;
  readonly names: readonly string[];
}

const checks = { class: aLabel, handleInvalid: anInvalidPolicy };

/** A feature may itself be called "bias". */
function namesOf(parts: readonly Part[], suffixes: readonly string[]): string[][] {
  const taken = new Set(suffixes.map((suffix) => `contribution_bias${suffix}`));
  const unique = (name: string) => {
    let chosen = name;
    for (let i = 1; taken.has(chosen); i++) chosen = `${name}.${i}`;
    taken.add(chosen);
    return chosen;
  };
  return suffixes.map((suffix) => [
    ...parts.map(({ name }) => unique(`contribution_${name}${suffix}`)),
    `contribution_bias${suffix}`,
    ...parts.filter(isWide).map(({ name }) => unique(`contributions_${name}${suffix}`)),
  ]);
}

/** @internal */
export class ModelExplainer {
  readonly #model: Explained;
  readonly #parts: Part[];
  readonly #explainerOf: (output: number, sign: number) => Explainer;
  readonly #outputs: number;
  readonly #margins = new Map<Label | undefined, Named[]>();
  readonly #encoders: Partial<Record<InvalidPolicy, RowEncoder>> = {};

  constructor(model: Explained) {
    const { scoring, background } = model;
    const { design } = scoring;
    this.#model = model;
    this.#parts = partsOf(design, "weights" in background ? "codes" : "contrasts");
    if ("weights" in background) {
      const trees = { design, scorer: scoring.scorer as TreeScorer, weights: background.weights };
      this.#outputs = trees.scorer.bases.length;
      this.#explainerOf = (output, sign) => treeExplainer(trees, this.#parts, output, sign);
    } else {
      const linear = { design, scorer: scoring.scorer as LinearScorer, means: background.means };
      this.#outputs = linear.scorer.outputs;
      this.#explainerOf = (output, sign) => linearExplainer(linear, this.#parts, output, sign);
    }
  }

  addColumns(frame: Frame, given: unknown): void {
    const options = checkOptions("contributions", given, checks);
    const policy = options.handleInvalid ?? this.#model.policy;
    // No column is set before all are made, since one might replace a feature.
    const made = this.#marginsOf("contributions", options.class).flatMap(({ explainer, names }) => {
      const { totals, details } = explainer.columns(frame, policy);
      return [...Array.from(totals), ...details].map((column, k) => ({ name: names[k], column }));
    });
    for (const { name, column } of made) frame.set(name, column);
  }

  /** Without a row, every contribution is null. */
  row(row: InputRow | null, given: unknown): Contributions {
    const options = checkOptions("contributionsRow", given, checks);
    const policy = options.handleInvalid ?? this.#model.policy;
    const margins = this.#marginsOf("contributionsRow", options.class);
    this.#encoders[policy] ??= rowEncoder(this.#model.scoring, policy);
    const encoder = this.#encoders[policy];
    const isComplete = row !== null && encoder.encode(row);
    const result: Record<string, number | number[] | null> = {};
    for (const { explainer, names } of margins) {
      const { totals = [], details = [] } = isComplete ? explainer.row(encoder) : {};
      for (let k = 0; k < names.length; k++)
        result[names[k]] = (k < totals.length ? totals[k] : details[k - totals.length]) ?? null;
    }
    return result as Contributions;
  }

  #marginsOf(where: string, wanted: Label | undefined): Named[] {
    const known = this.#margins.get(wanted);
    if (known) return known;
    const { classes, positive } = this.#model;
    if (wanted !== undefined && !classes.includes(wanted)) {
      const choices =
        classes.length > 0
          ? `the classes are ${listNames(classes.map(String))}`
          : "the model is a regression";
      throw invalidArgument(where, `class is ${JSON.stringify(wanted)}, but ${choices}.`);
    }
    const isEach = wanted === undefined && classes.length > 2;
    const indices = isEach
      ? [...classes.keys()]
      : [wanted === undefined ? positive : classes.indexOf(wanted)];
    const names = namesOf(this.#parts, isEach ? classes.map((label) => `_${label}`) : [""]);
    const margins = indices.map((index, i) => ({
      explainer: this.#explainerOfClass(index),
      names: names[i],
    }));
    this.#margins.set(wanted, margins);
    return margins;
  }

  /** Where two classes share one margin, that of the other class is its negative. */
  #explainerOfClass(index: number): Explainer {
    if (this.#outputs > 1) return this.#explainerOf(index, 1);
    const binary = this.#model.scoring.steps.find((step) => step.kind === "binary");
    return this.#explainerOf(0, binary && binary.positive !== index ? -1 : 1);
  }
}

/** @internal */
export const cannotExplain = (where: string, kind: string): TindraError =>
  new TindraError(
    "UNSUPPORTED",
    `${where} needs trees or a linear model, but this is ${kind}. ml.permutationImportance takes any model.`,
  );
