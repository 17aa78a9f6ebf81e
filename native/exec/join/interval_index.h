#pragma once

#include <optional>

#include "core/column_ops.h"
#include "core/function_ref.h"
#include "core/query.h"
#include "exec/keys/integer_keys.h"

namespace tindra {

/// Each row's interval, whose ends are included. An end that is absent is unbounded.
struct Intervals {
  std::optional<Column> low;
  std::optional<Column> high;
};

/// Finds the rows of a join's build side whose intervals overlap a given one. Threads share it.
class IntervalIndex {
 public:
  IntervalIndex(Query& query, const Intervals& intervals, size_t rows);

  /// Calls `visit`, in no particular order, until it returns false.
  void forEachOverlap(int64_t low, int64_t high, FunctionRef<bool(RowIndex)> visit) const;

 private:
  bool search(size_t node, size_t first, size_t width, size_t end, int64_t low,
              FunctionRef<bool(RowIndex)> visit) const;

  /// Those without a null, by their low ends.
  Array<RowIndex> rows_;
  Array<int64_t> lows_;
  Array<int64_t> highs_;
  /// A binary heap over blocks of rows, with the highest high end under each node.
  Array<int64_t> tree_;
};

}  // namespace tindra
