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
  /// Of a number. Where the node has no missing value, they go with the larger part.
  bool missingGoesLeft = false;
  /// Of a category, a bit per level that goes left. Levels that the node never saw go right, with
  /// the larger part.
  std::vector<int32_t> levels;
  Cell left;
};

/// The values that monotone features allow a node.
struct ValueRange {
  double low = -INFINITY;
  double high = INFINITY;

  double clamp(double value) const { return std::clamp(value, low, high); }
  /// Those of a split's sides, which have these values. `direction` is that of its feature.
  std::pair<ValueRange, ValueRange> divided(int direction, double left, double right) const {
    const double middle = (clamp(left) + clamp(right)) / 2;
    const ValueRange lower{low, direction == 0 ? high : middle};
    const ValueRange upper{direction == 0 ? low : middle, high};
    return direction < 0 ? std::pair(upper, lower) : std::pair(lower, upper);
  }
};

/// What a split is sought for.
struct NodeSums {
  const int64_t* histogram;
  const Cell& total;
  ValueRange range;
  uint64_t seed;
};

/// The best split of a node among some features. Of equal ones it is the first.
Split findSplit(const Bins& bins, const Target& target, const GrowthRules& rules,
                std::span<const uint32_t> features, const NodeSums& node);

}  // namespace tindra::ml
