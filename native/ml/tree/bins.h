#pragma once

#include "ml/data/problem.h"

namespace tindra::ml {

struct Feature {
  bool isCategory = false;
  size_t bins = 0;
  /// Its first bin among those of all features.
  size_t firstBin = 0;
  /// Bin b of a number holds the values above threshold b - 1, up to threshold b.
  Doubles thresholds;
};

/// All that trees keep of the training rows. A bin takes a byte, or two where any feature has more
/// than 256. Histograms read the bins by row, and partitions by column.
class Bins {
 public:
  Bins(const Problem& problem, const contract::TreeOptions& options);

  /// Calls `visit` with a value of the bins' type.
  template <class F>
  decltype(auto) withType(F&& visit) const {
    return isWide_ ? visit(uint16_t{}) : visit(uint8_t{});
  }
  template <class Bin>
  const Bin* byRow() const {
    return reinterpret_cast<const Bin*>(byRow_.data());
  }
  template <class Bin>
  const Bin* column(size_t feature) const {
    return reinterpret_cast<const Bin*>(byColumn_.data()) + feature * rows;
  }
  double weightOf(size_t row) const { return weights.empty() ? 1 : weights[row]; }

  size_t rows;
  std::vector<Feature> features;
  size_t totalBins = 0;
  Doubles y;
  /// Both are empty where the fit has none.
  Doubles weights;
  Array<uint8_t> flags;

 private:
  void chooseThresholds(const Problem& problem, const contract::TreeOptions& options);
  template <class Bin>
  void store(const Block& block);

  bool isWide_ = false;
  Array<uint8_t> byRow_;
  Array<uint8_t> byColumn_;
};

}  // namespace tindra::ml
