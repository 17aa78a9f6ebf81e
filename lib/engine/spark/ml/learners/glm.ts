// Generalized linear models on Spark. MLlib fits them, and aggregates over the fitted means give
// the deviances, the standard errors and the signs of separation, as the local engine defines them.
import type { LearnerOptions, RegressionAnswer } from "../../../../contract/learners.js";
import { TindraError } from "../../../../support/errors.js";
import type { DesignRow } from "../design-row.js";
import { integer, lacking } from "../mllib.js";
import type { Problem } from "../problem.js";
import { double, ratio } from "../sql.js";
import { Family } from "./families.js";
import { logisticParams } from "./multinomial.js";
import { dot, NormalEquations, variancesOf } from "./normal-equations.js";
import {
  coefficientsAt,
  equationsOf,
  featuresAt,
  MAX_GRAM_WIDTH,
  positionsOf,
  progressOf,
  quartiles,
  reported,
  someFeaturesAt,
  sumProducts,
  tightened,
} from "./regression.js";
import { hasGroupLackingOutcome } from "./separation.js";

type Options = LearnerOptions<"glm">;

/** Under separation the working weights vanish along some direction, and inflate a variance by this. */
const SEPARATED_INFLATION = 1e7;
/** Newton's method has ended by then, or shown a separation, which MLlib would pursue to `maxIter`. */
const DEFAULT_ITERATIONS = 25;

interface Solution {
  readonly coefficients: Float64Array;
  readonly iterations: number;
  readonly converged: number;
  /** Only where an offset makes it a fit of its own. */
  readonly nullDeviance?: number;
}

function reweight(
  problem: Problem,
  row: DesignRow,
  positions: readonly number[],
  { family, link, regParam, maxIter, tol }: Options,
): Promise<Solution> {
  if (family === 0 && link === 0 && !((problem.column("response")?.min ?? 0) > 0))
    throw lacking("Gaussian model with a log link for responses of 0 or less", "Filter them out");
  const offset = problem.column("offset");
  const params = {
    // Tweedie's powers take in the Gaussian, Poisson and gamma families, and all their links.
    ...(family === "binomial"
      ? { family, link }
      : { family: "tweedie", variancePower: family, linkPower: link }),
    ...problem.weighting,
    offsetCol: offset && "shift",
    fitIntercept: problem.design.intercept,
    regParam,
    maxIter: integer(maxIter),
    tol: tightened(tol),
  };
  const others = offset && { shift: offset.sql };
  const dataset = problem.dataset({ features: featuresAt(row, positions), others });
  const estimation = { estimator: "regression.GeneralizedLinearRegression", params, dataset };
  return problem.estimate(estimation, async (model) => {
    const iterations = await model.number("summary.numIterations");
    return {
      coefficients: await coefficientsAt(model, row, positions),
      iterations,
      converged: Number(iterations < maxIter),
      nullDeviance:
        offset && problem.design.intercept ? await model.number("summary.nullDeviance") : undefined,
    };
  });
}

function descend(problem: Problem, row: DesignRow, options: Options): Promise<Solution> {
  if (problem.column("offset"))
    throw lacking("offset in a logistic regression with a penalty or L-BFGS");
  const estimation = {
    estimator: "classification.LogisticRegression",
    params: logisticParams(problem, "binomial", options),
    dataset: problem.dataset({ features: someFeaturesAt(row, positionsOf(problem, row)) }),
  };
  return problem.estimate(estimation, async (model) => ({
    coefficients: await coefficientsAt(model, row, positionsOf(problem, row)),
    ...(await progressOf(model, options)),
  }));
}

/** The rows, each with its `y`, `w`, `eta` and `mu`. */
function fittedRows(problem: Problem, row: DesignRow, family: Family, fit: Float64Array): string {
  const offset = problem.column("offset")?.sql ?? "0D";
  const eta = `${row.dot(fit)} + ${offset} AS eta, ${problem.y} AS y, ${problem.weight} AS w`;
  return `(SELECT *, ${family.mean("eta")} AS mu FROM (SELECT *, ${eta} FROM ${problem.rows.from}))`;
}

async function describe(problem: Problem, family: Family, from: string) {
  // The deviance about any one mean, less the weighted mean's own, is the deviance about that mean.
  const response = problem.column("response");
  const someMean = problem.design.intercept
    ? double(problem.classes > 0 ? 0.5 : response?.mean || 0.5)
    : family.mean(problem.column("offset")?.sql ?? "0D");
  const values = problem.select(
    {
      w: "w",
      y: "y",
      r: `signum(y - mu) * sqrt(greatest(w * ${family.unitDeviance("y", "mu")}, 0D))`,
      pearson: ratio("w * (y - mu) * (y - mu)", family.variance("mu")),
      likelihood: family.likelihoodTerm("y", "mu", "w"),
      idle: `w * ${family.unitDeviance("y", someMean)}`,
    },
    from,
  );
  const excess = problem.design.intercept
    ? `sum(w) * ${family.unitDeviance("(sum(w * y) / sum(w))", someMean)}`
    : "0D";
  const sums = `sum(w), sum(r * r), sum(pearson), sum(likelihood), sum(idle) - ${excess}`;
  const [found] = await problem.fetch<{ sums: (number | null)[]; residuals: number[] }>(
    `SELECT array(${sums}) AS sums, ${quartiles(problem, "r")} AS residuals FROM ${values}`,
  );
  const [weight, deviance, pearson, likelihood, nullDeviance] = found.sums.map(
    (sum) => sum ?? Number.NaN,
  );
  const logLik = family.logLik(likelihood, deviance, problem.rows.count, weight);
  const residuals = Float64Array.from(found.residuals);
  return { weight, statistics: { deviance, nullDeviance, pearson, logLik, residuals } };
}

const hasHessian = (problem: Problem, { regParam, solver }: Options): boolean =>
  regParam === 0 && solver !== "l-bfgs" && problem.row().width <= MAX_GRAM_WIDTH;

/** Finds the collinear columns. A group of fitEach may also lack one of the classes. */
async function screen(problem: Problem, row: DesignRow) {
  const { weight, y } = problem;
  const [products] = await sumProducts(problem, row, { weight, targets: [y] });
  const [positives] = products.targets[0];
  if (problem.classes > 0 && (positives === 0 || positives === problem.rows.count)) {
    const message = "The response has only one class, and a classifier needs two.";
    throw new TindraError("CANNOT_FIT", message);
  }
  return equationsOf(problem, row, products);
}

async function fitOnce(problem: Problem, options: Options): Promise<RegressionAnswer> {
  const row = problem.row("centered");
  const { width, shifts } = row;
  const family = new Family(options);
  const isPlain = hasHessian(problem, options);
  const unweighted = isPlain ? await screen(problem, row) : undefined;
  const positions = unweighted?.kept ?? positionsOf(problem, row);
  const { coefficients, iterations, converged, nullDeviance } = await (isPlain ||
  options.workingRidge
    ? reweight(problem, row, positions, options)
    : descend(problem, row, options));

  const from = fittedRows(problem, row, family, coefficients);
  const { weight, statistics } = await describe(problem, family, from);
  if (!Number.isFinite(statistics.deviance)) {
    throw new TindraError(
      "CANNOT_FIT",
      'No coefficients were found that give every row a valid mean under this link. Try another link, such as "log".',
    );
  }
  const isExact = problem.classes > 0 && statistics.deviance < (1e-4 * weight) / problem.rows.count;
  const answer = {
    ...statistics,
    nullDeviance: nullDeviance ?? statistics.nullDeviance,
    coefficients: reported(coefficients, shifts, positions),
    iterations,
    converged,
    separated: Number(isExact),
  };
  if (!unweighted) {
    const mayLack = !isExact && options.regParam === 0 && problem.classes > 0;
    return mayLack && (await hasGroupLackingOutcome(problem, problem.y))
      ? { ...answer, separated: 1 }
      : answer;
  }

  const slope = family.slope("eta", "mu");
  const factor = ratio(`w * ${slope}`, family.variance("mu"));
  const summands = { from, weight: `${factor} * ${slope}`, targets: [`${factor} * (y - mu)`] };
  const [{ gram, targets }] = await sumProducts(problem, row, summands);
  const weighted = new NormalEquations(gram, width, positions);
  const [variances, before] = [weighted, unweighted].map((own) =>
    variancesOf(own.root(shifts), width),
  );
  const hasCollapsed =
    weighted.kept.length < positions.length ||
    variances.some((variance, j) => variance * gram[0] > SEPARATED_INFLATION * before[j] * weight);
  // MLlib's test is on the coefficients' absolute change, which large ones never pass.
  const gain = dot(weighted.solve(targets[0]), targets[0]);
  return {
    ...answer,
    variances,
    converged: Number(converged || gain <= options.tol ** 2 * statistics.deviance),
    separated: Number(isExact || (family.canSeparate && hasCollapsed)),
  };
}

export async function fitGlm(problem: Problem, options: Options): Promise<RegressionAnswer> {
  if (hasHessian(problem, options) && options.maxIter > DEFAULT_ITERATIONS) {
    const answer = await fitOnce(problem, { ...options, maxIter: DEFAULT_ITERATIONS });
    if (answer.converged || answer.separated) return answer;
  }
  return fitOnce(problem, options);
}
