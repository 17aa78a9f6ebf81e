#pragma once

#include "core/column_ops.h"
#include "ml/data/problem.h"

namespace tindra::ml {

struct Feature {
  /// The cells that it has in a histogram.
  size_t cells() const { return bins - (isSparse ? 1 : 0); }
  size_t valueBins() const { return bins - (hasMissing ? 1 : 0); }

  bool isCategory = false;
  /// Then its last bin holds the missing values.
  bool hasMissing = false;
  /// Only its rows that are not zero are kept, and `zeroBin` has no cell.
  bool isSparse = false;
  /// Most of its rarer values share one bin, because a frequent one took the others.
  bool isCrowded = false;
  size_t bins = 0;
  size_t zeroBin = 0;
  /// Its first cell among those of all features.
  size_t firstCell = 0;
  /// Among the dense features, or among the sparse ones.
  size_t place = 0;
  /// Bin b of a number holds the values above threshold b - 1, up to threshold b.
  Doubles thresholds;
};

/// The sparse features, bundled: a row lists its cells of them all, whichever features those are
/// of.
struct SparseBins {
  Array<size_t> rowStarts;
  Array<uint32_t> cells;
  /// For each feature, its rows in ascending order, and their bins.
  Array<size_t> columnStarts;
  Array<RowIndex> rows;
  Array<uint16_t> bins;
};

/// All that trees keep of the training rows. A dense feature's bin takes a byte, or two where any
/// has more than 256. Histograms read the bins by row, and partitions by column.
class Bins {
 public:
  /// No side of a split can have fewer rows than `minRows`, so rarer sparse features get one bin.
  Bins(const Problem& problem, const contract::TreeOptions& options, size_t minRows = 1);

  /// Calls `visit` with a value of the dense bins' type.
  template <class F>
  decltype(auto) withType(F&& visit) const {
    return isWide_ ? visit(uint16_t{}) : visit(uint8_t{});
  }
  template <class Bin>
  const Bin* byRow() const {
    return reinterpret_cast<const Bin*>(byRow_.data());
  }
  template <class Bin>
  const Bin* column(const Feature& feature) const {
    return reinterpret_cast<const Bin*>(byColumn_.data()) + feature.place * rows;
  }
  double weightOf(size_t row) const { return weights.empty() ? 1 : weights[row]; }
  double totalWeight() const;
  bool hasSparse() const { return denseCells < totalCells; }

  size_t rows;
  /// By position less one.
  std::vector<Feature> features;
  /// In ascending order. Their cells come first.
  std::vector<uint32_t> denseFeatures;
  /// Those that have more than one bin.
  std::vector<uint32_t> varyingFeatures;
  size_t denseCells = 0;
  size_t totalCells = 0;
  SparseBins sparse;
  Doubles y;
  /// Both are empty where the fit has none.
  Doubles weights;
  Array<uint8_t> flags;

 private:
  template <class Bin>
  void storeDense(const Block& block, std::span<const size_t> columns);

  bool isWide_ = false;
  Array<uint8_t> byRow_;
  Array<uint8_t> byColumn_;
};

}  // namespace tindra::ml
