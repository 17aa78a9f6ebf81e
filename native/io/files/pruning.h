#pragma once

#include <optional>

#include "exec/source.h"

namespace tindra::io {

/// What is known of one column in some rows, without reading them.
struct ValueRange {
  /// Bounds on the values that are neither null nor NaN, each of one row. They need not occur.
  std::optional<Column> least;
  std::optional<Column> greatest;
  bool mayHaveNulls = true;
  bool mayHaveValues = true;
  bool mayHaveNaN = true;

  static ValueRange ofOne(const Column& value);
};

/// False only where no row can meet the hint.
bool mayMatch(const ScanHint& hint, const ValueRange& range);

}  // namespace tindra::io
