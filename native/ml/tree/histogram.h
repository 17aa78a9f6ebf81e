#pragma once

#include "core/column_ops.h"
#include "ml/tree/bins.h"
#include "ml/tree/target.h"

namespace tindra::ml {

/// Adds `rows` to the cells of the given dense features, which ascend, and of all sparse ones.
void addToHistogram(const Bins& bins, const Target& target, std::span<const uint32_t> features,
                    Rows rows, int64_t* histogram);

/// Adds `rows` to one cell.
void addToCell(const Target& target, Rows rows, int64_t* cell);

/// How a node parts its rows.
struct Cut {
  size_t feature = 0;
  /// Of a number, the last bin that goes left.
  size_t lastLeft = 0;
  /// Of a category, a bit per level that goes left.
  const int32_t* levels = nullptr;
  /// Of a number. A category's missing values have a bit like any level.
  bool missingGoesLeft = false;
};

/// Moves the rows that go left to the front of `rows`, and the others to `right`. They ascend, and
/// both parts still do. Returns the count of the first.
size_t partitionRows(const Bins& bins, Cut cut, RowIndex* rows, size_t count, RowIndex* right);

}  // namespace tindra::ml
