// Generalized linear models, with R's deviances and likelihoods: by IRLS where the Gram matrix
// fits, and otherwise by L-BFGS. Coefficients are for the shifted columns until they are reported.
#include <array>
#include <cmath>
#include <numbers>

#include "ml/data/problem.h"
#include "ml/linear/first_order.h"
#include "ml/linear/irls.h"
#include "ml/linear/normal_solver.h"
#include "ml/linear/separation.h"
#include "ml/math/quartiles.h"
#include "ml/math/special.h"

namespace tindra::ml {
namespace {

/// A penalised fit needs no Hessian, and past this width it is faster without one.
constexpr size_t kMaxPenalizedGramWidth = 256;

double* constantPredictors(Block& block, double intercept) {
  double* predictors = block.scratch();
  std::fill_n(predictors, block.rows, intercept);
  if (block.offset != nullptr) addScaled(predictors, 1, block.offset, block.rows);
  return predictors;
}

struct NullModel {
  double intercept = 0;
  double deviance = 0;
  double weight = 0;
  ResponseScale scale;
};

NullModel fitNullModel(const Problem& problem, const Family& family) {
  const Layout& layout = problem.layout;
  const Doubles totals = problem.sum(3, [](const Block& block, double* sums) {
    sums[0] += sumOf(block.weight, block.rows);
    sums[1] += dot(block.weight, block.y, block.rows);
    for (size_t i = 0; i < block.rows; ++i) sums[2] += block.weight[i] * std::abs(block.y[i]);
  });
  const double mean = totals[1] / totals[0];
  if (layout.classes != 0 && (mean <= 0 || mean >= 1)) {
    throw Error("CANNOT_FIT", "The response has only one class, and a classifier needs two.");
  }
  const ResponseScale scale{totals[2] > 0 ? totals[2] / totals[0] : 1,
                            totals[0] / static_cast<double>(problem.rows)};
  NullModel model{layout.intercept ? family.link.predictor(mean) : 0, 0, totals[0], scale};
  const double reach = family.link.power() == 0 ? 2 : family.link.predictor(scale.typical) / 2;
  if (layout.classes != 0 && layout.intercept && !layout.offset) {
    model.deviance = totals[1] * family.unitDeviance(1, mean) +
                     (totals[0] - totals[1]) * family.unitDeviance(0, mean);
    return model;
  }
  for (int round = 0; round < 100; ++round) {
    const Doubles sums = problem.sum(3, [&](Block& block, double* to) {
      double* scores = constantPredictors(block, model.intercept);
      double* weights = block.scratch();
      to[0] += family.linearize(block, scores, weights, scores);
      to[1] += sumOf(scores, block.rows);
      to[2] += sumOf(weights, block.rows);
    });
    model.deviance = sums[0];
    const double step = sums[1] / sums[2];
    if (!layout.intercept || !layout.offset || !(step * sums[1] > 1e-14 * sums[0])) break;
    model.intercept += family.link.isIdentity() ? step : std::clamp(step, -reach, reach);
  }
  return model;
}

GlmSolution solveWithoutHessian(const Problem& problem, const contract::IterationOptions& options,
                                const Family& family, const Moments& moments,
                                const Penalty& penalty, const NullModel& nullModel) {
  const double unit = family.devianceUnit(nullModel.scale.typical);
  const auto loss = [&](Block& block, double* values) {
    const double deviance = family.linearize(block, values, block.scratch(), values);
    for (size_t i = 0; i < block.rows; ++i) values[i] /= -unit;
    return deviance / 2 / unit;
  };
  Minimum minimum =
      fitFirstOrder(problem, options, moments, penalty, {&nullModel.intercept, 1}, loss);
  return {std::move(minimum.point), {}, {}, {}, minimum.history.size() - 1, minimum.converged};
}

/// Adds what a last pass shows: deviance, residuals, likelihood, and signs of separation.
void describe(const Problem& problem, const Family& family, const double* shift,
              const GlmSolution& solution, double weight, contract::RegressionAnswer& fit) {
  enum Sum : uint8_t { Deviance, Pearson, LogLik, Drifting, Count };
  const bool isLogistic = family.link.isLogit() && problem.layout.classes != 0;
  // Under a positive power, a mean reaches its bound at a finite predictor.
  const double power = family.link.power();
  const bool mayDrift = family.canSeparate() && power <= 0 && !solution.variances.empty();
  const size_t accumulators = problem.accumulators();
  Quartiles quartiles(problem.query, accumulators, problem.rows);
  Doubles sums(Count * accumulators, 0);
  problem.scan(accumulators, [&](Block& block, size_t accumulator) {
    std::array<double, Count> mine{};
    double* values = margins(block, shift, solution.coefficients.data());
    if (isLogistic) {
      logisticResiduals(block, values);
    } else {
      for (size_t i = 0; i < block.rows; ++i) {
        const double mean = family.mean(values[i]);
        const double error = block.y[i] - mean;
        const double deviance = block.weight[i] * family.unitDeviance(block.y[i], mean);
        values[i] = std::copysign(std::sqrt(std::max(deviance, 0.0)), error);
        mine[Pearson] += block.weight[i] * error * error / family.variance(mean);
        mine[LogLik] += family.logDensity(block.y[i], mean, block.weight[i], 0);
      }
    }
    mine[Deviance] = dot(values, values, block.rows);
    quartiles.add(accumulator, values, block.rows);
    if (mayDrift) {
      const double* moves = margins(block, shift, solution.lastStep.data(), false);
      const double* units =
          power < 0 ? margins(block, shift, solution.coefficients.data()) : block.dense[0];
      for (size_t i = 0; i < block.rows; ++i) {
        mine[Drifting] += std::abs(moves[i]) > 0.1 * std::abs(units[i]);
      }
    }
    for (size_t k = 0; k < Count; ++k) sums[k * accumulators + accumulator] += mine[k];
  });

  const auto total = [&](Sum sum) { return sumOf(sums.data() + sum * accumulators, accumulators); };
  const double deviance = total(Deviance);
  const auto rows = static_cast<double>(problem.rows);
  double logLik = isLogistic ? -deviance / 2 : total(LogLik);
  if (family.isGaussian())
    logLik -= rows * (std::log(2 * std::numbers::pi * deviance / rows) + 1) / 2;
  if (family.isGamma()) {
    logLik = problem.sum(1, [&](Block& block, double* to) {
      const double* values = margins(block, shift, solution.coefficients.data());
      for (size_t i = 0; i < block.rows; ++i) {
        *to += family.logDensity(block.y[i], family.mean(values[i]), block.weight[i],
                                 deviance / weight);
      }
    })[0];
  }
  const bool exact =
      family.isBinomial() && problem.layout.classes != 0 && deviance < 1e-4 * weight / rows;
  fit.deviance = deviance;
  fit.pearson = total(Pearson);
  fit.logLik = logLik;
  fit.residuals = quartiles.finish();
  fit.separated = ((solution.converged && total(Drifting) > 0) || exact);
}

}  // namespace

contract::RegressionAnswer learnGlm(const Problem& problem, const contract::GlmOptions& options) {
  const Layout& layout = problem.layout;
  const Family family(options);
  const NullModel nullModel = fitNullModel(problem, family);
  const double strength = options.regParam;
  const bool workingRidge = options.workingRidge;
  const bool direct =
      options.solver != contract::LinearSolver::LBfgs && Gram::suits(problem) &&
      (strength == 0 || workingRidge || layout.exclusiveFrom <= kMaxPenalizedGramWidth);
  if (!direct && workingRidge && strength > 0) {
    throw Error(
        "LIMIT_EXCEEDED",
        "A generalized linear model with regParam takes at most 4,096 columns besides those "
        "of its widest category. Use fewer features.");
  }
  const bool isElasticNet = strength > 0 && !workingRidge;
  const Moments moments = problem.moments();
  const Penalty penalty = isElasticNet ? logisticPenalty(problem, options, moments) : Penalty();
  const Doubles shift = direct ? shiftOf(problem) : Doubles(layout.width, 0);
  GlmSolution solution =
      direct ? solveByIrls(problem, options, family, nullModel.scale, shift.data(), penalty,
                           workingRidge ? strength : 0)
             : solveWithoutHessian(problem, options, family, moments, penalty, nullModel);

  contract::RegressionAnswer fit;
  fit.means = layout.byPosition(moments.means.data());
  fit.nullDeviance = nullModel.deviance;
  fit.iterations = solution.iterations;
  fit.converged = solution.converged;
  describe(problem, family, shift.data(), solution, nullModel.weight, fit);
  if (!direct && strength == 0 && family.canSeparate() && family.link.power() <= 0 &&
      fit.separated == 0U) {
    fit.separated = family.link.isLogit() && layout.classes != 0
                        ? isSeparated(problem, moments, solution.coefficients, 1)
                        : hasGroupLackingOutcome(problem);
  }
  if (!solution.variances.empty()) {
    fit.variances = layout.byPosition(solution.variances.data());
  }
  fit.coefficients =
      reportCoefficients(layout, shift.data(), std::move(solution.coefficients), solution.leftOut);
  return fit;
}

}  // namespace tindra::ml
