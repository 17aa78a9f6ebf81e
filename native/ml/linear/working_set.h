#pragma once

#include "ml/linear/first_order.h"

namespace tindra::ml {

/// A problem with an L1 term, in the standardised coordinates of fitFirstOrder. The loss is that
/// of least squares for a number, and the cross-entropy for classes.
struct SparseProblem {
  const Problem& problem;
  const Standardizer& standardizer;
  size_t outputs;
  double weight;
  BlockLoss loss;
  /// The mean loss with the L2 term.
  Objective objective;
  const Doubles& l1;
  const Doubles& l2;
};

/// Takes `minimum` on to the solution, if OWL-QN left it short. `start` has only intercepts.
void finishByWorkingSets(const SparseProblem& sparse, const Doubles& start, SearchLimits limits,
                         Minimum& minimum);

}  // namespace tindra::ml
