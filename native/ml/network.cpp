// A multilayer perceptron, fitted by backpropagation under L-BFGS or gradient descent. The search
// runs on standardised inputs, and the weights that it reports are for the raw ones.
#include "core/cpu.h"
#include "ml/data/problem.h"
#include "ml/linear/first_order.h"
#include "ml/math/random.h"
#include "ml/math/special.h"

namespace tindra::ml {
namespace {

/// Scaling a level by its own spread would let the rarest ones pull hardest, and overfit. Each is
/// scaled as one that half the rows have.
Moments withEvenIndicators(const Layout& layout, Moments moments) {
  const auto isCategory = [](const Layout::Factor& factor) {
    return factor.kind == Variable::Kind::Category;
  };
  for (const Layout::Term& term : layout.terms) {
    if (!std::ranges::all_of(term.factors, isCategory)) continue;
    for (double& variance : std::span(moments.variances).subspan(term.firstColumn, term.width)) {
      if (variance > 0) variance = 0.25;
    }
  }
  return moments;
}

/// A perceptron with sigmoid hidden layers and a softmax. A layer's weights are a row of biases
/// and then a row per input.
class Network {
 public:
  Network(const Problem& problem, const contract::NetworkOptions& options)
      : problem_(problem),
        options_(options),
        sizes_(options.layers),
        moments_(withEvenIndicators(problem.layout, problem.moments())),
        standardizer_(problem.layout, moments_, sizes_[1], true),
        starts_{0} {
    for (size_t layer = 1; layer < sizes_.size(); ++layer) {
      starts_.push_back(starts_.back() + (sizes_[layer - 1] + 1) * sizes_[layer]);
    }
  }

  contract::NetworkAnswer run() {
    const SearchLimits limits{options_.maxIter, options_.tol};
    problem_.beginStage("fitting", limits.steps);
    const auto objective = [&](const Doubles& point, Doubles& gradient) {
      return lossAt(point, gradient);
    };
    Minimum minimum = options_.plainDescent
                          ? descend(limits)
                          : minimize(objective, start(), {}, limits, [&] { problem_.advance(); });
    double* weights = minimum.point.data();
    standardizer_.toShifted(weights);
    standardizer_.unshift(weights);
    std::ranges::copy(problem_.layout.byPosition(weights, sizes_[1]), weights);
    contract::NetworkAnswer fit;
    fit.weights = std::move(minimum.point);
    fit.losses = std::move(minimum.history);
    fit.converged = minimum.converged;
    return fit;
  }

 private:
  Doubles start() const {
    if (options_.initialWeights) {
      Doubles point = Doubles::copyOf(*options_.initialWeights);
      std::ranges::copy(problem_.layout.byColumn(point.data(), sizes_[1]), point.data());
      standardizer_.unshift(point.data(), -1);
      standardizer_.fromShifted(point.data());
      return point;
    }
    Doubles point;
    Random random(seedOf(options_));
    for (size_t layer = 1; layer < sizes_.size(); ++layer) {
      const double reach = 2.4 / std::sqrt(static_cast<double>(sizes_[layer - 1]));
      while (point.size() < starts_[layer]) point.push(reach * (2 * random.uniform() - 1));
    }
    return point;
  }

  Minimum descend(SearchLimits limits) const {
    Minimum at{start(), {}};
    Doubles gradient(at.point.size());
    at.history.push(lossAt(at.point, gradient));
    while (at.history.size() <= limits.steps && !at.converged) {
      const double rate = options_.stepSize / std::sqrt(static_cast<double>(at.history.size()));
      addScaled(at.point.data(), -rate, gradient.data(), gradient.size());
      at.converged = rate * std::sqrt(dot(gradient.data(), gradient.data(), gradient.size())) <
                     limits.tolerance;
      at.history.push(lossAt(at.point, gradient));
      problem_.advance();
    }
    return at;
  }

  double lossAt(const Doubles& point, Doubles& gradient) const {
    Doubles weights = copyOf(point);
    standardizer_.toShifted(weights.data());
    Doubles sums = problem_.sum(point.size() + 1, [&](Block& block, double* to) {
      to[point.size()] += propagate(block, weights.data(), to);
    });
    standardizer_.toStandardized(sums.data());
    for (size_t j = 0; j < point.size(); ++j) gradient[j] = sums[j] / moments_.weight;
    double loss = sums.back() / moments_.weight;
    const double decay = options_.regParam;
    for (size_t layer = 1; layer < sizes_.size(); ++layer) {
      // The biases go free.
      const size_t first = starts_[layer - 1] + sizes_[layer];
      loss += decay / 2 * dot(&point[first], &point[first], starts_[layer] - first);
      addScaled(&gradient[first], decay, &point[first], starts_[layer] - first);
    }
    return loss;
  }

  /// Returns a block's loss, and adds its gradient.
  double propagate(Block& block, const double* weights, double* gradient) const {
    const double* inputs = shiftedColumns(block, standardizer_.shift());
    double* first = manyMargins(block, inputs, weights, sizes_[1]);
    const double loss = throughLayer(block, 1, first, weights, gradient);
    addManyProducts(block, inputs, first, sizes_[1], gradient);
    return loss;
  }

  /// Takes a layer's margins on through the rest, and leaves the loss's derivatives in their place.
  double throughLayer(Block& block, size_t layer, double* margins, const double* weights,
                      double* gradient) const {
    if (layer + 1 == sizes_.size()) return softmaxLoss(block, margins);
    const size_t rows = block.rows;
    const size_t stride = block.stride;
    const size_t units = sizes_[layer];
    const size_t outputs = sizes_[layer + 1];
    // The first array is all ones, for the biases.
    double* __restrict active = block.scratch(units + 1);
    std::fill_n(active, rows, 1.0);
    vectorized([=] {
      for (size_t u = 0; u < units; ++u) {
        for (size_t i = 0; i < rows; ++i)
          active[(u + 1) * stride + i] = sigmoid(margins[u * stride + i]);
      }
    });
    const double* own = weights + starts_[layer];
    double* next = block.scratch(outputs);
    multiply(outputs, rows, units + 1, 1, Matrix{own, outputs}.t(), {active, stride}, 0, next,
             stride);
    const double loss = throughLayer(block, layer + 1, next, weights, gradient);
    multiply(units + 1, outputs, rows, 1, {active, stride}, Matrix{next, stride}.t(), 1,
             gradient + starts_[layer], outputs);
    multiply(units, rows, outputs, 1, {own + outputs, outputs}, {next, stride}, 0, margins, stride);
    vectorized([=] {
      for (size_t u = 0; u < units; ++u) {
        const double* a = active + (u + 1) * stride;
        for (size_t i = 0; i < rows; ++i) margins[u * stride + i] *= a[i] * (1 - a[i]);
      }
    });
    return loss;
  }

  const Problem& problem_;
  const contract::NetworkOptions& options_;
  std::vector<size_t> sizes_;
  Moments moments_;
  Standardizer standardizer_;
  std::vector<size_t> starts_;
};

}  // namespace

contract::NetworkAnswer learnNetwork(const Problem& problem,
                                     const contract::NetworkOptions& options) {
  return Network(problem, options).run();
}

}  // namespace tindra::ml
