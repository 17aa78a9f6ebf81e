// The steps that follow a scorer, each over a block's arrays of values. An affine map adds its
// inputs from first to last, as predictRow does.
#include <cmath>

#include "core/cpu.h"
#include "ml/math/special.h"
#include "ml/score/scorer.h"

namespace tindra::ml {
namespace {

/// Applies each kind of step to a block's values.
struct StepRunner {
  Block& block;
  double* values;
  size_t width;

  template <class F>
  double* mapEach(F f) const {
    for (size_t k = 0; k < width; ++k) {
      vectorized([f, x = values + k * block.stride, rows = block.rows] {
        for (size_t i = 0; i < rows; ++i) x[i] = f(x[i]);
      });
    }
    return values;
  }

  double* operator()(const contract::AffineStep& step) const {
    std::vector<const double*> inputs(width + 1, nullptr);
    for (size_t k = 0; k < width; ++k) inputs[k + 1] = values + k * block.stride;
    return affineMap(block, inputs, step.weights.data(), step.outputs);
  }

  double* operator()(const contract::ActivationStep& step) const {
    switch (step.activation) {
      case contract::Activation::Exp: return mapEach([](double x) { return exponential(x); });
      case contract::Activation::Sigmoid: return mapEach([](double x) { return sigmoid(x); });
      case contract::Activation::NormalCdf: return mapEach([](double x) { return normalCdf(x); });
      case contract::Activation::Softplus:
        return mapEach(
            [](double x) { return std::max(x, 0.0) + logOnePlusUnit(exponential(-std::abs(x))); });
      case contract::Activation::SignedSquare:
        return mapEach([](double x) { return x * std::abs(x); });
    }
    failInternally("an unknown activation");
  }

  /// Where it can, it avoids pow, whose last digit differs from JavaScript's.
  double* operator()(const contract::PowerStep& step) const {
    const double exponent = step.exponent;
    if (exponent == 2) return mapEach([](double x) { return x * x; });
    if (exponent == -1) return mapEach([](double x) { return 1 / x; });
    if (exponent == 0.5) return mapEach([](double x) { return std::sqrt(x); });
    return mapEach([exponent](double x) { return std::pow(x, exponent); });
  }

  double* operator()(const contract::SoftmaxStep&) const {
    softmax(values, width, block.rows, block.stride);
    return values;
  }

  double* operator()(const contract::BinaryStep& step) const {
    double* both = block.scratch(2);
    double* positive = both + step.positive * block.stride;
    double* negative = both + (1 - step.positive) * block.stride;
    for (size_t i = 0; i < block.rows; ++i) {
      positive[i] = values[i];
      negative[i] = 1 - values[i];
    }
    return both;
  }
};

}  // namespace

double* affineMap(Block& block, std::span<const double* const> inputs, const double* weights,
                  size_t outputs) {
  double* values = block.scratch(outputs);
  vectorized([=, rows = block.rows, stride = block.stride] {
    for (size_t k = 0; k < outputs; ++k) {
      double* __restrict to = values + k * stride;
      std::fill_n(to, rows, weights[k]);
      size_t j = 1;
      for (; j + 4 <= inputs.size(); j += 4) {
        const double* const* x = &inputs[j];
        const double* w = weights + j * outputs + k;
        for (size_t i = 0; i < rows; ++i) {
          to[i] = to[i] + w[0] * x[0][i] + w[outputs] * x[1][i] + w[2 * outputs] * x[2][i] +
                  w[3 * outputs] * x[3][i];
        }
      }
      for (; j < inputs.size(); ++j) {
        for (size_t i = 0; i < rows; ++i) to[i] += weights[j * outputs + k] * inputs[j][i];
      }
    }
  });
  return values;
}

size_t widthAfter(const contract::ScoringStep& step, size_t width) {
  if (const auto* affine = std::get_if<contract::AffineStep>(&step)) return affine->outputs;
  return std::holds_alternative<contract::BinaryStep>(step) ? 2 : width;
}

double* applyStep(const contract::ScoringStep& step, Block& block, double* values, size_t width) {
  return std::visit(StepRunner{block, values, width}, step);
}

}  // namespace tindra::ml
