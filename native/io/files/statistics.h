#pragma once

#include <optional>

#include "exec/source.h"

namespace tindra::io {

/// What is known of one column in some rows, without reading them.
struct ColumnStatistics {
  /// Bounds on the values that are neither null nor NaN, each of one row. They need not occur.
  std::optional<Column> min;
  std::optional<Column> max;
  bool mayHaveNulls = true;
  bool mayHaveValues = true;
  bool mayHaveNaN = true;
  /// Counts in the whole row group, which serve only for estimates.
  size_t rows = 0;
  std::optional<size_t> nulls = std::nullopt;
  std::optional<size_t> distinct = std::nullopt;

  static ColumnStatistics ofNulls() { return {{}, {}, true, false, false}; }
  static ColumnStatistics ofOne(const Column& value);
};

/// Of two bounds of one column, in the engine's order.
bool isLess(const Column& bound, const Column& other);

/// False only where no row can meet the hint.
bool mayMatch(const ScanHint& hint, const ColumnStatistics& statistics);

}  // namespace tindra::io
