import type { LearnerName, LearnerOptions } from "../../contract/learners.js";
import type { Domain } from "../../contract/training.js";
import type { AnswerMember } from "../../engine/learning.js";
import type { ScalarTypeName } from "../../expr/types.js";
import { aName, type Checks, check, isPlainObject } from "../../support/checks.js";
import type { WarningCode } from "../../support/errors.js";
import type { Coding, Design, Variable } from "../formula/design.js";
import {
  aLabel,
  anInvalidPolicy,
  aPositiveNumber,
  invalidArgument,
  type Label,
  orElse,
  type Resolved,
} from "../options.js";

export interface Response extends Variable {
  readonly type: ScalarTypeName;
}

/** All that is known of a fit before it runs. */
export interface Setup<Rules = typeof modelOptions> {
  /** The estimator's name. */
  readonly kind: string;
  readonly formula: string;
  readonly options: Resolved<Rules>;
  readonly design: Design;
  readonly response?: Response;
  readonly rows: number;
  readonly omitted: number;
}

/** A fitted model, as plain data. */
export interface ModelData<Rules = typeof modelOptions, Fit = unknown> extends Setup<Rules> {
  readonly fit: Fit;
}

export type LearnerRequest = {
  [L in LearnerName]: { learner: L; options: LearnerOptions<L>; positive?: number };
}[LearnerName];

/** What a member of a saved fit must be. A length of -1 allows any. */
export type MemberShape = { readonly optional?: boolean } & (
  | { readonly type: "number" }
  | { readonly type: "doubles" | "ints"; readonly length: number }
);

export type FitShape = Readonly<Record<string, MemberShape>>;

export const NUMBER: MemberShape = { type: "number" };
export const doubles = (length: number): MemberShape => ({ type: "doubles", length });
export const ints = (length: number): MemberShape => ({ type: "ints", length });
export const optional = (shape: MemberShape): MemberShape => ({ ...shape, optional: true });

/** Reads one member of a learner's answer, as a list even if it is one number. */
export type MemberReader = (member: AnswerMember) => ArrayLike<number>;
/** The message has no name of the estimator, and no full stop. */
export type Diagnosis = [code: WarningCode, message: string];

/** Everything that sets one kind of model apart. */
export interface Recipe<
  Rules extends Checks = typeof modelOptions,
  Fit = unknown,
  Model = unknown,
> {
  readonly name: string;
  readonly options: Rules;
  readonly coding: Coding;
  readonly takesOffset?: boolean;
  /** Throws where options do not go together. */
  check?(options: Resolved<Rules>): void;
  /** Absent where the model has no response. `isLabel` is true of text, booleans and factor(). */
  response?(
    options: Resolved<Rules>,
    isLabel: boolean,
  ): { kind: "number" | "category"; domain?: Domain };
  /** Whether rows whose features have nulls are used. */
  keepsMissing?(options: Resolved<Rules>): boolean;
  featureDomain?(options: Resolved<Rules>): Domain | undefined;
  /** The column that marks events or validation rows. */
  flag?(options: Resolved<Rules>): { name: string; domain: Domain } | undefined;
  request(setup: Setup<Rules>): LearnerRequest;
  /** What to warn of, besides what diagnostics.ts finds in any fit. */
  diagnose?(setup: Setup<Rules>, read: MemberReader): Diagnosis[];
  /** What a loaded fit is checked against. Its members may be anything yet. */
  shape(setup: Setup<Rules>, fit: Readonly<Record<string, unknown>>): FitShape;
  /** Whether the values of a loaded fit of the right shape are safe to use. */
  isSound?(data: ModelData<Rules, Fit>): boolean;
  model(data: ModelData<Rules, Fit>): Model;
}

export const modelOptions = {
  /** What predicting does with a level that fitting never saw. Default "error". */
  handleInvalid: orElse(anInvalidPolicy, "error"),
  /** The column that `predict` adds. Default "prediction". */
  predictionCol: orElse(aName, "prediction"),
};

export const contrastOptions = {
  /** For each category named, the level that is its baseline in place of the first. */
  referenceLevels: check<Readonly<Record<string, Label>>>(
    'an object such as { cut: "Ideal" }',
    (value) => isPlainObject(value) && Object.values(value).every(aLabel.accepts),
  ),
};

/** "balanced", or a weight for each class. */
export type ClassWeight = "balanced" | Readonly<Record<string, number>>;

const isClassWeight = (value: unknown) =>
  value === "balanced" ||
  (isPlainObject(value) &&
    Object.values(value).every(
      (weight) => aPositiveNumber.accepts(weight) && weight >= 1e-100 && weight <= 1e100,
    ));

export const classOptions = {
  /**
   * What multiplies the weight of each class's rows, such as `{ fraud: 20 }`; others keep theirs.
   * "balanced" makes it the count of rows, over the class's count times the count of classes.
   */
  classWeight: check<ClassWeight>(
    '"balanced", or an object of weights above 0 such as { fraud: 20 }',
    isClassWeight,
  ),
  /** Of two classes, the one that is positive. By default it is the second in sorted order. */
  positiveClass: aLabel,
  /** The vector of probabilities that `predict` adds. Default "probability". */
  probabilityCol: orElse(aName, "probability"),
};

export const classify = () => ({ kind: "category" }) as const;

/** The index of the positive class. */
export function positiveIndex(
  where: string,
  classes: readonly Label[],
  positiveClass: Label | undefined,
): number {
  if (positiveClass === undefined) return 1;
  const index = classes.indexOf(positiveClass);
  if (index >= 0 && classes.length <= 2) return index;
  const shown = JSON.stringify(classes.slice(0, 12));
  throw invalidArgument(
    where,
    `positiveClass must be one of two classes, but is ${JSON.stringify(positiveClass)}, and the classes are ${shown}.`,
  );
}

export const classesOf = (setup: Pick<Setup, "response">): readonly Label[] =>
  setup.response?.levels ?? [];
