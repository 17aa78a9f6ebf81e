#pragma once

#include "ml/tree/bins.h"
#include "ml/tree/target.h"

namespace tindra::ml {

using Cell = std::vector<int64_t>;

struct Split {
  /// The fall in impurity, times the node's weight. It is 0 where no split is allowed.
  double gain = 0;
  size_t feature = 0;
  size_t lastLeft = 0;
  /// Of a category, a bit per level that goes left. Levels that the node never saw go right, with
  /// the larger part.
  std::vector<int32_t> levels;
  Cell left;
};

/// The best split of a node among some features. Of equal ones it is the first.
Split findSplit(const Bins& bins, const Target& target, const GrowthRules& rules,
                std::span<const uint32_t> features, const int64_t* histogram, const Cell& total);

}  // namespace tindra::ml
