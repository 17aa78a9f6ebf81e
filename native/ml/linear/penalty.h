#pragma once

#include "ml/linear/gram.h"

namespace tindra::ml {

/// The sum over columns of l1 |b| + l2 b² / 2. Either array is empty where it would be all zero.
struct Penalty {
  Doubles l1;
  Doubles l2;

  /// Acts on coefficients times their columns' standard deviations, or on the coefficients
  /// themselves where `variances` is empty. The intercept goes free.
  static Penalty elasticNet(size_t width, double l1, double l2, const Doubles& variances);

  bool isNone() const { return l1.empty() && l2.empty(); }
  double of(const Doubles& coefficients) const;
};

struct Descent {
  Doubles step;
  bool converged;
};

/// The step d from `start` that minimises d'Gd / 2 - products'd + penalty(start + d), by
/// coordinate descent. It ends once a sweep gains less than `enough`.
Descent descendCoordinates(const Problem& problem, const Gram& gram, const Penalty& penalty,
                           const Doubles& start, const double* products, double enough,
                           size_t maxIter);

}  // namespace tindra::ml
