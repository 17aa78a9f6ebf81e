#pragma once

#include <algorithm>
#include <array>
#include <numeric>
#include <vector>

#include "core/column_ops.h"
#include "core/query.h"

namespace tindra {

/// Shares the rows of a join's build side among the threads that index them. `OwnerOf` gives a
/// row's owner, or the count of owners for a row that has none.
template <class OwnerOf>
class OwnedRows {
 public:
  OwnedRows(Query& query, size_t rows, size_t owners, OwnerOf ownerOf)
      : query_(query), rows_(rows), owners_(owners), ownerOf_(ownerOf) {
    if (owners > kMaxScanningOwners) sortByOwner();
  }

  /// Calls `visit` with blocks of an owner's rows, last row first. Inserting rows in that order at
  /// the heads of chains leaves each chain ascending, whatever the number of threads.
  void forBlocks(size_t owner, FunctionRef<void(Rows)> visit) const {
    if (owners_ <= kMaxScanningOwners) return scanFor(owner, visit);
    for (auto starts = starts_.rbegin(); starts != starts_.rend(); ++starts) {
      query_.checkCancelled();
      visit({sorted_.data() + (*starts)[owner], sorted_.data() + (*starts)[owner + 1]});
    }
  }

 private:
  /// For so few, it is quicker that each looks through all the rows.
  static constexpr size_t kMaxScanningOwners = 3;
  static constexpr size_t kBlockRows = 1024;

  void scanFor(size_t owner, FunctionRef<void(Rows)> visit) const {
    std::array<RowIndex, kBlockRows> own{};
    const OwnerOf ownerOf = ownerOf_;
    for (size_t row = rows_; row > 0;) {
      query_.checkCancelled();
      size_t count = 0;
      for (const size_t stop = row - std::min(row, kBlockRows); row > stop;) {
        own[count] = static_cast<RowIndex>(--row);
        count += ownerOf(row) == owner;
      }
      visit(Rows(own).first(count));
    }
  }

  /// A counting sort of each range of rows by itself.
  void sortByOwner() {
    const size_t step = 4 * query_.batchRows();
    sorted_.resize(rows_);
    starts_.resize((rows_ + step - 1) / step);
    query_.parallelRanges(rows_, step, [&](size_t begin, size_t end) {
      std::vector<size_t> next(owners_ + 1, 0);
      next[0] = begin;
      for (size_t row = begin; row < end; ++row) ++next[ownerOf_(row)];
      std::partial_sum(next.begin(), next.end(), next.begin());
      for (size_t row = begin; row < end; ++row)
        sorted_[--next[ownerOf_(row)]] = static_cast<RowIndex>(row);
      starts_[begin / step] = std::move(next);
    });
  }

  Query& query_;
  size_t rows_;
  size_t owners_;
  OwnerOf ownerOf_;
  Array<RowIndex> sorted_;
  /// For each range, where each owner's rows start.
  std::vector<std::vector<size_t>> starts_;
};

}  // namespace tindra
