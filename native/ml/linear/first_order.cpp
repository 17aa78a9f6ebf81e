// Fits linear margins under any smooth loss by L-BFGS, or by OWL-QN under L1. The search runs on
// standardised columns, but sparse ones are never centred: the intercept takes up their means.
#include "ml/linear/first_order.h"

#include <cmath>

#include "ml/linear/working_set.h"

namespace tindra::ml {

Standardizer::Standardizer(const Layout& layout, const Moments& moments, size_t outputs,
                           bool centers)
    : outputs_(outputs), shift_(layout.width, 0), rest_(layout.width, 0), scales_(layout.width, 0) {
  scales_[0] = centers ? 1 : 0;
  for (size_t j = 1; j < layout.width; ++j) {
    const double mean = moments.means[j];
    const double square = moments.variances[j] + (centers ? 0 : mean * mean);
    if (square > 0) scales_[j] = 1 / std::sqrt(square);
    if (centers) (j < layout.denseWidth ? shift_ : rest_)[j] = mean;
  }
}

void Standardizer::toShifted(double* weights) const {
  for (size_t j = 0; j < scales_.size(); ++j) {
    for (size_t k = 0; k < outputs_; ++k) {
      weights[j * outputs_ + k] *= scales_[j];
      weights[k] -= rest_[j] * weights[j * outputs_ + k];
    }
  }
}

void Standardizer::fromShifted(double* weights) const {
  for (size_t j = 1; j < scales_.size(); ++j) {
    for (size_t k = 0; k < outputs_; ++k) {
      double& weight = weights[j * outputs_ + k];
      weights[k] += rest_[j] * weight;
      weight = scales_[j] != 0 ? weight / scales_[j] : 0;
    }
  }
}

void Standardizer::toStandardized(double* gradient) const {
  for (size_t j = scales_.size(); j-- > 0;) {
    for (size_t k = 0; k < outputs_; ++k) {
      double& slope = gradient[j * outputs_ + k];
      slope = (slope - rest_[j] * gradient[k]) * scales_[j];
    }
  }
}

void Standardizer::unshift(double* weights, double sign) const {
  for (size_t j = 1; j < shift_.size(); ++j) {
    for (size_t k = 0; k < outputs_; ++k)
      weights[k] -= sign * shift_[j] * weights[j * outputs_ + k];
  }
}

Minimum fitFirstOrder(const Problem& problem, const contract::IterationOptions& options,
                      const Moments& moments, const Penalty& penalty,
                      std::span<const double> intercepts, BlockLoss loss) {
  const size_t outputs = intercepts.size();
  const size_t size = problem.layout.width * outputs;
  const Standardizer standardizer(problem.layout, moments, outputs, problem.layout.intercept);
  const double* shift = standardizer.shift();
  Doubles l1(penalty.l1.empty() ? 0 : size);
  Doubles l2(penalty.l2.empty() ? 0 : size);
  for (size_t j = 0; j < size; ++j) {
    const double scale = standardizer.scale(j / outputs);
    if (!l1.empty()) l1[j] = penalty.l1[j / outputs] * scale / moments.weight;
    if (!l2.empty()) l2[j] = penalty.l2[j / outputs] * scale * scale / moments.weight;
  }

  const auto objective = [&](const Doubles& point, Doubles& gradient) {
    Doubles weights = copyOf(point);
    standardizer.toShifted(weights.data());
    Doubles sums = problem.sum(size + 1, [&](Block& block, double* to) {
      if (outputs == 1) {
        double* values = margins(block, shift, weights.data());
        to[size] += loss(block, values);
        addProducts(block, shift, values, to);
        return;
      }
      const double* shifted = shiftedColumns(block, shift);
      double* values = manyMargins(block, shifted, weights.data(), outputs);
      to[size] += loss(block, values);
      addManyProducts(block, shifted, values, outputs, to);
    });
    standardizer.toStandardized(sums.data());
    addScaled(gradient.data(), 1 / moments.weight, sums.data(), size);
    double value = sums[size] / moments.weight;
    for (size_t j = 0; j < l2.size(); ++j) {
      value += l2[j] * point[j] * point[j] / 2;
      gradient[j] += l2[j] * point[j];
    }
    return value;
  };

  Doubles start(size, 0);
  if (problem.layout.intercept) std::ranges::copy(intercepts, start.data());
  const SearchLimits limits{options.maxIter, options.tol};
  problem.beginStage("fitting", limits.steps);
  Minimum minimum = minimize(objective, copyOf(start), l1, limits, [&] { problem.advance(); });
  if (!l1.empty()) {
    finishByWorkingSets({problem, standardizer, outputs, moments.weight, loss, objective, l1, l2},
                        start, limits, minimum);
  }
  standardizer.toShifted(minimum.point.data());
  standardizer.unshift(minimum.point.data());
  return minimum;
}

double softmaxLoss(Block& block, double* margins) {
  const size_t classes = block.layout.classes;
  const size_t stride = block.stride;
  softmax(margins, classes, block.rows, stride);
  // One logarithm serves a run of unweighted rows, until their product nears underflow.
  double loss = 0;
  double product = 1;
  for (size_t i = 0; i < block.rows; ++i) {
    double& chance = margins[static_cast<size_t>(static_cast<int>(block.y[i])) * stride + i];
    if (block.weight[i] == 1 && chance > 1e-100 && product > 1e-200) {
      product *= chance;
    } else {
      loss -= block.weight[i] * std::log(std::max(chance, 1e-300)) + std::log(product);
      product = 1;
    }
    chance -= 1;
  }
  for (size_t k = 0; block.layout.weight && k < classes; ++k) {
    for (size_t i = 0; i < block.rows; ++i) margins[k * stride + i] *= block.weight[i];
  }
  return loss - std::log(product);
}

Penalty logisticPenalty(const Problem& problem, const contract::ElasticNetOptions& options,
                        const Moments& moments) {
  const double strength = options.regParam * moments.weight;
  const double share = options.elasticNetParam;
  Doubles variances;
  if (options.standardization) {
    for (const double variance : moments.variances) variances.push(variance * moments.correction);
  }
  return Penalty::elasticNet(problem.layout.width, strength * share, strength * (1 - share),
                             variances);
}

}  // namespace tindra::ml
