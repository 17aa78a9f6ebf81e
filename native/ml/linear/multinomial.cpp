// Multinomial logistic regression: the softmax's cross-entropy with MLlib's elastic net, by L-BFGS
// or OWL-QN. Each row of coefficients that no penalty pins down is reported with a sum of zero.
#include <algorithm>
#include <cmath>

#include "ml/linear/first_order.h"
#include "ml/linear/normal_solver.h"
#include "ml/linear/separation.h"

namespace tindra::ml {
namespace {

/// The positions of the columns that the earlier ones span.
Array<int32_t> redundantPositions(const Problem& problem) {
  const Doubles shift = shiftOf(problem);
  const Gram gram(problem, shift.data(), 0,
                  [](const Block& block, double*) { return block.weight; });
  const Array<uint8_t> leftOut =
      NormalSolver(problem, gram, shift.data(), {}, {}, [](const Block& block) {
        return block.weight;
      }).leftOut();
  Array<int32_t> positions;
  for (size_t j = 1; j < leftOut.size(); ++j) {
    if (leftOut[j] != 0) positions.push(static_cast<int32_t>(problem.layout.positions[j]));
  }
  std::ranges::sort(positions);
  return positions;
}

}  // namespace

contract::RegressionAnswer learnMultinomial(const Problem& problem,
                                            const contract::ElasticNetOptions& options) {
  const Layout& layout = problem.layout;
  const size_t classes = layout.classes;
  const Moments moments = problem.moments();
  const Penalty penalty = logisticPenalty(problem, options, moments);
  Doubles intercepts = problem.classWeights();
  double nullLoss = 0;
  for (double& value : intercepts) {
    const double logShare = std::log(std::max(value / moments.weight, 1e-12));
    nullLoss += value * (layout.intercept ? -logShare : std::log(classes));
    value = logShare;
  }
  const auto loss = [](Block& block, double* margins) { return softmaxLoss(block, margins); };
  Minimum minimum = fitFirstOrder(problem, options, moments, penalty, intercepts, loss);

  // Adding one number to a whole row changes no probability. A penalty settles all but the first.
  double* weights = minimum.point.data();
  for (size_t j = 0; j < (penalty.isNone() ? layout.width : 1); ++j) {
    const double mean = sumOf(weights + j * classes, classes) / static_cast<double>(classes);
    for (size_t k = 0; k < classes; ++k) weights[j * classes + k] -= mean;
  }

  // A class is separated where the fit tells every row, rightly, whether it belongs to it.
  const Doubles none(layout.width, 0);
  const Doubles sums = problem.sum(2 * classes + 1, [&](Block& block, double* to) {
    double* values = manyMargins(block, shiftedColumns(block, none.data()), weights, classes);
    to[2 * classes] += softmaxLoss(block, values);
    for (size_t k = 0; k < classes; ++k) {
      for (size_t i = 0; i < block.rows; ++i) {
        to[k] += std::abs(values[k * block.stride + i]) >= 0.5 * block.weight[i];
        to[classes + k] += block.y[i] == static_cast<double>(k);
      }
    }
  });
  bool separated = false;
  for (size_t k = 0; k < classes; ++k) separated |= sums[k] == 0 && sums[classes + k] > 0;
  contract::RegressionAnswer fit;
  fit.coefficients = layout.byPosition(weights, classes);
  fit.deviance = 2 * sums[2 * classes];
  fit.means = layout.byPosition(moments.means.data());
  fit.nullDeviance = 2 * nullLoss;
  fit.iterations = minimum.history.size() - 1;
  fit.converged = minimum.converged;
  fit.separated =
      penalty.isNone() && (separated || isSeparated(problem, moments, minimum.point, classes));
  if (penalty.isNone() && Gram::suits(problem)) fit.redundant = redundantPositions(problem);
  return fit;
}

}  // namespace tindra::ml
