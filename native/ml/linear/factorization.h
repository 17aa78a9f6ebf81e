#pragma once

#include "ml/data/problem.h"

namespace tindra::ml {

/// Both functions give a lower triangle L of `size` rows with L L' = X'WX. A column whose squared
/// distance from the span of the earlier ones is at most its `floors` entry is left out: its row
/// and column are zero.

/// Overwrites the lower triangle of X'WX.
void factorByCholesky(const Query& query, double* matrix, size_t size, const double* floors);

/// Takes a pass of Householder reflections, which keep twice the digits. Column j of X goes to
/// place `places[j]`.
Doubles factorByQr(const Problem& problem, const double* shift,
                   FunctionRef<const double*(Block&)> weigh, const uint32_t* places,
                   const double* floors);

}  // namespace tindra::ml
