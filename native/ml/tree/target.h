#pragma once

#include <cmath>
#include <cstdint>
#include <span>

#include "core/buffer.h"

namespace tindra::ml {

/// What a tree is fitted to. Each row's share is in fixed point, so sums are exact: histograms can
/// be subtracted, and built by any number of threads, without changing a split.
///
///   form      a row's values                a histogram cell
///   Classes   weight << 16 | class          a weight per class
///   Sums      gradient, weight              the same
///   Packed    gradient << 32 | weight       the same
///
/// Where `counted`, both end with the count of rows. Packed is never counted. For Newton boosting
/// the weight is the Hessian.
struct Target {
  enum class Form : uint8_t { Classes, Sums, Packed };
  static constexpr int kClassBits = 16;

  size_t valuesPerRow() const { return (form == Form::Sums ? 2 : 1) + (counted ? 1 : 0); }
  size_t cellSize() const {
    return form == Form::Classes ? classes + (counted ? 1 : 0) : valuesPerRow();
  }

  double gradientOf(const int64_t* cell) const {
    return static_cast<double>(form == Form::Packed ? cell[0] >> 32 : cell[0]) * gradientUnit;
  }
  double weightOf(const int64_t* cell) const {
    int64_t total = 0;
    for (size_t k = 0; k < classes; ++k) total += cell[k];
    if (form != Form::Classes) total = form == Form::Packed ? cell[0] & UINT32_MAX : cell[1];
    return static_cast<double>(total) * weightUnit;
  }

  Form form = Form::Sums;
  size_t classes = 0;
  bool counted = false;
  double gradientUnit = 1;
  double weightUnit = 1;
  Array<int64_t> values;
};

/// The smallest power of two in whose units `total` stays below 2^bits.
inline double unitFor(double total, int bits) {
  int exponent = 0;
  std::frexp(total, &exponent);
  return std::ldexp(1.0, std::max(exponent - bits, -1000));
}

/// What limits a tree's growth.
struct GrowthRules {
  size_t maxDepth = 0;
  /// With a limit, the best split of any leaf is taken first. 0 is none.
  size_t maxLeaves = 0;
  size_t featuresPerNode = 0;
  /// The chance that a node tries a feature. If none of those splits it, it tries them all.
  double featureShare = 1;
  /// A node tries only about so many of a number's thresholds, from a random start. 0 is all.
  size_t thresholdsPerFeature = 0;
  /// For each feature, 1 or -1 if values may only rise or fall with it. Empty where none must.
  std::span<const int32_t> monotone;
  bool entropy = false;
  /// The ridge of Newton boosting.
  double ridge = 0;
  /// Added to a level's weight when levels are put in order, so that rare ones lie in the middle.
  double levelRidge = 0;
  double minCount = 1;
  double minWeight = 0;
  double minGain = 0;
  /// The least gain is for each unit of the node's weight, as in MLlib.
  bool gainIsMean = true;
  /// What chance alone adds to a gain for each level of a category, or 0 to ignore that. For
  /// classes it is a multiple of the node's own impurity.
  double noise = 0;
  /// Sibling leaves that predict the same class become one.
  bool prunes = false;
};

}  // namespace tindra::ml
