#pragma once

#include "ml/linear/family.h"
#include "ml/linear/penalty.h"

namespace tindra::ml {

struct GlmSolution {
  /// For the shifted columns.
  Doubles coefficients;
  Doubles lastStep;
  /// Both are empty for a penalised fit.
  Doubles variances;
  Array<uint8_t> leftOut;
  size_t iterations = 0;
  bool converged = false;
};

/// The sizes against which a fit judges what is small, so that no unit matters.
struct ResponseScale {
  /// The weighted mean of the responses' absolute values.
  double typical = 1;
  double meanWeight = 1;
};

/// Iteratively reweighted least squares, with step halving. `workingRidge` times the sum of the
/// working weights is a further ridge on the raw coefficients, as in MLlib's GLMs.
GlmSolution solveByIrls(const Problem& problem, const contract::IterationOptions& options,
                        const Family& family, ResponseScale scale, const double* shift,
                        const Penalty& penalty, double workingRidge);

}  // namespace tindra::ml
