// Linear regression on Spark. MLlib fits it, and aggregates give R's statistics. Where the normal
// equations are ill-conditioned, iterative refinement on the residuals wins the lost digits back.
import type {
  LearnerName,
  LearnerOptions,
  RegressionAnswer,
} from "../../../../contract/learners.js";
import type { LearnerCall } from "../../../learning.js";
import type { DesignRow } from "../design-row.js";
import { integer, type Params } from "../mllib.js";
import type { Problem } from "../problem.js";
import { constants, double, sumOver } from "../sql.js";
import { type NormalEquations, variancesOf } from "./normal-equations.js";
import {
  coefficientsAt,
  equationsOf,
  featuresAt,
  type Grouping,
  MAX_GRAM_WIDTH,
  positionsOf,
  progressOf,
  quartiles,
  reported,
  sumProducts,
  tightened,
  UNGROUPED,
} from "./regression.js";

type Options = LearnerOptions<"leastSquares">;

/** Past this inflation, normal equations lose digits that fitting the residuals again wins back. */
const MAX_INFLATION = 1e5;
const REFINEMENTS = 2;
const MAX_ROOT_WIDTH = 512;
/** The most features that MLlib solves normal equations for. */
const MAX_NORMAL_WIDTH = 4096;
/** The most numbers in all the groups' Gram matrices. */
const MAX_PRODUCTS = 2 ** 25;

/** One fit for each part of a grouping, on centred columns and a centred response. */
class Lines {
  readonly row: DesignRow;
  /** The response, less any offset and its centre. */
  readonly target: string;
  readonly #problem: Problem;
  readonly #grouping: Grouping;
  readonly #center: number;

  constructor(problem: Problem, grouping: Grouping) {
    this.#problem = problem;
    this.#grouping = grouping;
    this.row = problem.row("centered");
    const offset = problem.column("offset");
    const center = (problem.column("response")?.center ?? 0) - (offset?.center ?? 0);
    this.#center = problem.design.intercept ? center : 0;
    this.target = `(${problem.y} - ${double(this.#center)}${offset ? ` - ${offset.sql}` : ""})`;
  }

  /** The products of the columns with each other, and with `target`. */
  products(target = this.target) {
    const { weight } = this.#problem;
    const summands = { weight, targets: [`${weight} * ${target}`] };
    return sumProducts(this.#problem, this.row, summands, this.#grouping);
  }

  async refine(fits: readonly Float64Array[], solvers: readonly NormalEquations[]): Promise<void> {
    if (solvers.every(({ inflation }) => inflation <= MAX_INFLATION)) return;
    for (let round = 0; round < REFINEMENTS; round++) {
      for (const [part, { targets }] of (await this.products(this.#residual(fits))).entries()) {
        for (const [j, step] of solvers[part].solve(targets[0]).entries()) fits[part][j] += step;
      }
    }
  }

  async describe(
    fits: readonly Float64Array[],
    solvers: readonly (NormalEquations | undefined)[],
  ): Promise<RegressionAnswer[]> {
    const problem = this.#problem;
    const values = problem.select({
      part: this.#grouping.sql,
      w: problem.weight,
      z: this.target,
      r: `sqrt(${problem.weight}) * ${this.#residual(fits)}`,
    });
    const sums = "double(count(*)), sum(w), sum(w * z), sum(w * z * z), sum(r * r), sum(ln(w))";
    const found = await problem.fetch<{ part: number; sums: number[]; residuals: number[] }>(
      `SELECT part, array(${sums}) AS sums, ${quartiles(problem, "r")} AS residuals FROM ${values} GROUP BY part`,
    );
    const { width, shifts } = this.row;
    const answers: RegressionAnswer[] = [];
    for (const { part, sums, residuals } of found) {
      const [rows, weight, sum, squares, deviance, logWeights] = sums;
      const centered = fits[part].with(0, fits[part][0] + this.#center);
      const root = solvers[part]?.root(shifts);
      answers[part] = {
        coefficients: reported(centered, shifts, solvers[part]?.kept ?? [...centered.keys()]),
        ...(root && {
          variances: variancesOf(root, width),
          root: width <= MAX_ROOT_WIDTH ? root : new Float64Array(0),
        }),
        deviance,
        nullDeviance: problem.design.intercept
          ? Math.max(squares - (sum * sum) / weight, 0)
          : squares,
        pearson: deviance,
        logLik: (logWeights - rows * (Math.log((2 * Math.PI * deviance) / rows) + 1)) / 2,
        residuals: Float64Array.from(residuals),
        converged: 1,
      };
    }
    return answers;
  }

  #residual(fits: readonly Float64Array[]): string {
    const { row, target } = this;
    if (fits.length === 1) return `(${target} - ${row.dot(fits[0])})`;
    const all = constants(fits.flatMap((fit) => [...fit]));
    const fitted = sumOver(row.entries, "_e", `${all}[_start + _e.position] * _e.value`);
    return `(${target} - transform(array(${this.#grouping.sql} * ${row.width}), _start -> ${fitted})[0])`;
  }
}

const isDirect = ({ regParam, solver }: Options, { width }: DesignRow): boolean =>
  regParam === 0 && solver !== "l-bfgs" && width <= MAX_GRAM_WIDTH;

/** MLlib's L-BFGS standardises by sample deviations, where `regParam` is meant for the population's. */
async function penaltyOf(
  problem: Problem,
  options: Options,
  isIterative: boolean,
): Promise<Params> {
  const { regParam, elasticNetParam, standardization } = options;
  if (regParam === 0 || !isIterative) return { regParam, elasticNetParam, standardization };
  const w = problem.weight;
  const [{ share }] = await problem.fetch<{ share: number }>(
    `SELECT sum(${w} * ${w}) / pow(sum(${w}), 2) AS share FROM ${problem.rows.from}`,
  );
  const shrink = Math.sqrt(1 - share) || 1;
  const lasso = regParam * elasticNetParam * (standardization ? shrink : 1);
  const ridge = regParam * (1 - elasticNetParam) * (standardization ? shrink : 1 / shrink);
  return { regParam: lasso + ridge, elasticNetParam: lasso / (lasso + ridge), standardization };
}

export async function fitLeastSquares(
  problem: Problem,
  options: Options,
): Promise<RegressionAnswer> {
  const lines = new Lines(problem, UNGROUPED);
  const { row } = lines;
  const [products] = isDirect(options, row) ? await lines.products() : [];
  const solver = products && equationsOf(problem, row, products);
  const positions = solver?.kept ?? positionsOf(problem, row);
  // MLlib takes no model without features, whose intercept is the mean.
  if (positions.every((j) => j === 0)) return (await solveEachGroup(problem, UNGROUPED))[0];

  const { maxIter, tol } = options;
  const isIterative = options.solver === "l-bfgs" || row.width - 1 > MAX_NORMAL_WIDTH;
  const params = {
    ...(await penaltyOf(problem, options, isIterative)),
    solver: isIterative ? "l-bfgs" : "normal",
    ...problem.weighting,
    fitIntercept: problem.design.intercept,
    maxIter: integer(maxIter),
    tol: tightened(tol),
  };
  const dataset = problem.dataset({ features: featuresAt(row, positions), label: lines.target });
  const estimation = { estimator: "regression.LinearRegression", params, dataset };
  const { fit, progress } = await problem.estimate(estimation, async (model) => ({
    fit: await coefficientsAt(model, row, positions),
    progress: solver ? undefined : await progressOf(model, options),
  }));
  if (solver) await lines.refine([fit], [solver]);
  const [answer] = await lines.describe([fit], [solver]);
  if (!progress?.iterations) return answer;
  return { ...answer, iterations: progress.iterations, converged: progress.converged };
}

/** Whether every group's fit follows from sums that one query can give. */
export function areSolvedTogether(
  problem: Problem,
  { learner, options }: LearnerCall<LearnerName>,
  groups: number,
): boolean {
  const row = problem.row();
  const fits = groups * row.width ** 2 <= MAX_PRODUCTS;
  return learner === "leastSquares" && isDirect(options as Options, row) && fits;
}

export async function solveEachGroup(
  problem: Problem,
  grouping: Grouping,
): Promise<RegressionAnswer[]> {
  const lines = new Lines(problem, grouping);
  const products = await lines.products();
  const solvers = products.map((own) => equationsOf(problem, lines.row, own));
  const fits = solvers.map((solver, part) => solver.solve(products[part].targets[0]));
  await lines.refine(fits, solvers);
  return lines.describe(fits, solvers);
}
