// Linear regression, with MLlib's elastic net: by the normal equations, by coordinate descent on
// the Gram matrix under L1, or by L-BFGS where that matrix is too large. With an intercept, columns
// and response are shifted by typical values until the coefficients are reported.
#include <cmath>
#include <numbers>

#include "ml/data/problem.h"
#include "ml/linear/first_order.h"
#include "ml/linear/normal_solver.h"
#include "ml/math/quartiles.h"

namespace tindra::ml {
namespace {

class LeastSquares {
 public:
  LeastSquares(const Problem& problem, const contract::ElasticNetOptions& options)
      : problem_(problem), options_(options), layout_(problem.layout), shift_(shiftOf(problem)) {
    if (!layout_.intercept) return;
    problem.visitFirstBlock([&](Block& block) { center_ = typicalOf(targets(block), block.rows); });
  }

  contract::RegressionAnswer run() {
    problem_.beginStage("fitting", 2);
    if (options_.solver != contract::LinearSolver::LBfgs && Gram::suits(problem_)) {
      solveDirectly();
    } else {
      solveIteratively();
    }
    problem_.advance();
    describeResiduals();
    coefficients_[0] += center_;
    fit_.coefficients =
        reportCoefficients(layout_, shift_.data(), std::move(coefficients_), leftOut_);
    return std::move(fit_);
  }

 private:
  /// The response, less any offset and a typical value.
  double* targets(Block& block) const {
    double* values = block.scratch();
    for (size_t i = 0; i < block.rows; ++i) values[i] = block.y[i] - center_;
    if (block.offset != nullptr) addScaled(values, -1, block.offset, block.rows);
    return values;
  }

  static const double* weighted(Block& block, const double* values) {
    if (!block.layout.weight) return values;
    double* products = block.scratch();
    for (size_t i = 0; i < block.rows; ++i) products[i] = values[i] * block.weight[i];
    return products;
  }

  double* residuals(Block& block) const {
    double* values = targets(block);
    addScaled(values, -1, margins(block, shift_.data(), coefficients_.data(), false), block.rows);
    return values;
  }

  /// MLlib fits to a standardised response, which divides the ridge term by its deviation.
  Penalty penaltyFor(double weight, double sum, double squares, Doubles variances) {
    const double spread = std::max(squares - sum * sum / weight, 0.0);
    fit_.nullDeviance = layout_.intercept ? spread : squares;
    deviation_ = std::sqrt((spread > 0 ? spread : squares) / weight);
    if (deviation_ == 0) deviation_ = 1;
    const double strength = options_.regParam * weight;
    const double share = options_.elasticNetParam;
    if (!options_.standardization) variances.clear();
    return Penalty::elasticNet(layout_.width, strength * share, strength * (1 - share) / deviation_,
                               variances);
  }

  void solveDirectly() {
    const size_t width = layout_.width;
    const Gram gram(problem_, shift_.data(), width + 1, [&](Block& block, double* sums) {
      const double* values = targets(block);
      const double* products = weighted(block, values);
      addProducts(block, shift_.data(), products, sums);
      sums[width] += dot(products, values, block.rows);
      return block.weight;
    });
    const double* products = gram.others();
    Doubles means(width);
    for (size_t j = 0; j < width; ++j) means[j] = shift_[j] + gram.at(j, 0) / gram.weight();
    fit_.means = layout_.byPosition(means.data());
    Doubles variances(width);
    for (size_t j = 0; j < width; ++j) variances[j] = gram.spread(j) / gram.weight();
    const Penalty penalty =
        penaltyFor(gram.weight(), products[0], products[width], std::move(variances));

    if (!penalty.l1.empty()) {
      const double change = std::max(options_.tol * 1e-3, 1e-15) * deviation_;
      Descent descent = descendCoordinates(problem_, gram, penalty, Doubles(width, 0), products,
                                           change * change * gram.weight(), options_.maxIter);
      coefficients_ = std::move(descent.step);
      fit_.converged = descent.converged;
      return;
    }
    const NormalSolver solver(problem_, gram, shift_.data(), penalty.l2, {},
                              [](const Block& block) { return block.weight; });
    coefficients_ = solver.solve(products);
    // Fitting the residuals again wins back the digits that forming X'y lost.
    for (int round = 0; solver.usedQr() && round < 3; ++round) {
      const Doubles left = problem_.sum(width, [&](Block& block, double* sums) {
        addProducts(block, shift_.data(), weighted(block, residuals(block)), sums);
      });
      addScaled(coefficients_.data(), 1, solver.solve(left.data()).data(), width);
    }
    fit_.converged = 1;
    if (!penalty.isNone()) return;
    leftOut_ = solver.leftOut();
    fit_.variances = layout_.byPosition(solver.variances().data());
    fit_.root = solver.root();
  }

  void solveIteratively() {
    const Moments moments = problem_.moments();
    fit_.means = layout_.byPosition(moments.means.data());
    const Doubles sums = problem_.sum(2, [&](Block& block, double* to) {
      const double* values = targets(block);
      to[0] += dot(block.weight, values, block.rows);
      to[1] += dot(weighted(block, values), values, block.rows);
    });
    Penalty penalty = penaltyFor(moments.weight, sums[0], sums[1], copyOf(moments.variances));
    // In units of the response's deviation, the tolerance means the same on any scale.
    for (double& strength : penalty.l1) strength /= deviation_;
    const double mean = sums[0] / moments.weight / deviation_;
    const auto loss = [&](Block& block, double* fitted) {
      const double* values = targets(block);
      double total = 0;
      for (size_t i = 0; i < block.rows; ++i) {
        const double offset = block.offset != nullptr ? block.offset[i] : 0;
        const double error = fitted[i] - offset - values[i] / deviation_;
        fitted[i] = block.weight[i] * error;
        total += fitted[i] * error;
      }
      return total / 2;
    };
    Minimum minimum = fitFirstOrder(problem_, options_, moments, penalty, {&mean, 1}, loss);
    coefficients_ = std::move(minimum.point);
    for (double& coefficient : coefficients_) coefficient *= deviation_;
    std::ranges::fill(shift_, 0.0);
    fit_.converged = minimum.converged;
    fit_.iterations = minimum.history.size() - 1;
  }

  void describeResiduals() {
    const size_t accumulators = problem_.accumulators();
    Quartiles quartiles(problem_.query, accumulators, problem_.rows);
    Doubles sums(2 * accumulators, 0);
    problem_.scan(accumulators, [&](Block& block, size_t accumulator) {
      double* values = residuals(block);
      double logWeights = 0;
      for (size_t i = 0; layout_.weight && i < block.rows; ++i) {
        values[i] *= std::sqrt(block.weight[i]);
        logWeights += std::log(block.weight[i]);
      }
      sums[accumulator] += dot(values, values, block.rows);
      sums[accumulators + accumulator] += logWeights;
      quartiles.add(accumulator, values, block.rows);
    });
    const double squares = sumOf(sums.data(), accumulators);
    const auto rows = static_cast<double>(problem_.rows);
    const double logWeights = sumOf(sums.data() + accumulators, accumulators);
    fit_.deviance = squares;
    fit_.pearson = squares;
    fit_.logLik = (logWeights - rows * (std::log(2 * std::numbers::pi * squares / rows) + 1)) / 2;
    fit_.residuals = quartiles.finish();
  }

  const Problem& problem_;
  const contract::ElasticNetOptions& options_;
  const Layout& layout_;
  Doubles shift_;
  double center_ = 0;
  double deviation_ = 1;
  Doubles coefficients_;
  Array<uint8_t> leftOut_;
  contract::RegressionAnswer fit_;
};

}  // namespace

contract::RegressionAnswer learnLeastSquares(const Problem& problem,
                                             const contract::ElasticNetOptions& options) {
  return LeastSquares(problem, options).run();
}

}  // namespace tindra::ml
