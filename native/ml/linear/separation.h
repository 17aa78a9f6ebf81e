#pragma once

#include "ml/data/problem.h"

namespace tindra::ml {

/// Whether the rows of some level, or those where a column of one sign is not zero, lack a class.
/// For a response of counts, whether they are all zero.
bool hasGroupLackingOutcome(const Problem& problem);

/// Whether the likelihood of a logistic or multinomial fit without a penalty rises for ever.
/// `coefficients` are for the unshifted columns, with a row of `outputs` values for each.
bool isSeparated(const Problem& problem, const Moments& moments, const Doubles& coefficients,
                 size_t outputs);

}  // namespace tindra::ml
