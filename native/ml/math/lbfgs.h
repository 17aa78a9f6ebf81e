#pragma once

#include "core/function_ref.h"
#include "ml/math/dense.h"

namespace tindra::ml {

/// Returns the loss at `point`, and writes its gradient.
using Objective = FunctionRef<double(const Doubles& point, Doubles& gradient)>;

struct Minimum {
  Doubles point;
  /// The objective at the start and after each step.
  Doubles history;
  bool converged = false;
};

struct SearchLimits {
  size_t steps;
  double tolerance;
};

/// L-BFGS; or OWL-QN, where `l1` holds a weight for the absolute value of each coordinate.
Minimum minimize(Objective objective, Doubles start, const Doubles& l1, SearchLimits limits,
                 FunctionRef<void()> onStep);

}  // namespace tindra::ml
