#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

namespace tindra::ml {

/// Whether values with this mean and variance differ only by rounding, as 0.1 + 0.2 and 0.3 do.
/// Large whole numbers are exact, so steps of 1 count. lib/engine/learning/rounding.ts agrees.
inline bool isRounding(double mean, double variance) {
  const double size = std::abs(mean);
  const double lastPlace = std::numeric_limits<double>::epsilon() * size;
  return std::sqrt(variance) <= std::max(std::min(1e-14 * size, 0.01), lastPlace);
}

}  // namespace tindra::ml
