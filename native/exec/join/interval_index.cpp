// An augmented interval tree (Cormen et al., 14.3), laid over a sorted array. The rows that start
// early enough are a prefix of it, and a subtree is entered only if something in it ends late
// enough.
#include "exec/join/interval_index.h"

#include <algorithm>
#include <bit>

#include "exec/sort/sort.h"

namespace tindra {
namespace {

constexpr size_t kBlockRows = 16;

Array<int64_t> keysAt(const std::optional<Column>& ends, Rows rows, int64_t unbounded) {
  Array<int64_t> keys(rows.size(), unbounded);
  if (!ends) return keys;
  const IntegerKeys all(*ends);
  for (size_t i = 0; i < rows.size(); ++i) keys[i] = all[rows[i]];
  return keys;
}

}  // namespace

IntervalIndex::IntervalIndex(Query& query, const Intervals& intervals, size_t rows) {
  const auto& [low, high] = intervals;
  const Column& leading = low ? *low : high.value();
  for (const RowIndex row : sortedOrder(query, {rows, {leading}}, {SortKey{}})) {
    if (!leading.isNull(row) && !(high && high->isNull(row))) rows_.push(row);
  }
  lows_ = keysAt(low, rows_, INT64_MIN);
  highs_ = keysAt(high, rows_, INT64_MAX);
  const size_t leaves = std::bit_ceil(rows_.size() / kBlockRows + 1);
  tree_.resize(2 * leaves, INT64_MIN);
  for (size_t i = 0; i < rows_.size(); ++i) {
    int64_t& highest = tree_[leaves + i / kBlockRows];
    highest = std::max(highest, highs_[i]);
  }
  for (size_t node = leaves - 1; node > 0; --node)
    tree_[node] = std::max(tree_[2 * node], tree_[2 * node + 1]);
}

void IntervalIndex::forEachOverlap(int64_t low, int64_t high,
                                   FunctionRef<bool(RowIndex)> visit) const {
  const auto end = static_cast<size_t>(std::ranges::upper_bound(lows_, high) - lows_.begin());
  search(1, 0, tree_.size() / 2 * kBlockRows, end, low, visit);
}

/// `node` covers `width` rows from `first`.
bool IntervalIndex::search(size_t node, size_t first, size_t width, size_t end, int64_t low,
                           FunctionRef<bool(RowIndex)> visit) const {
  if (first >= end || tree_[node] < low) return true;
  if (width > kBlockRows) {
    const size_t half = width / 2;
    return search(2 * node, first, half, end, low, visit) &&
           search(2 * node + 1, first + half, half, end, low, visit);
  }
  for (size_t i = first; i < std::min(first + width, end); ++i) {
    if (highs_[i] >= low && !visit(rows_[i])) return false;
  }
  return true;
}

}  // namespace tindra
