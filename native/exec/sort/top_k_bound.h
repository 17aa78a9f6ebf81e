#pragma once

#include <mutex>

#include "contract/generated/plan.h"
#include "core/column_ops.h"
#include "exec/source.h"

namespace tindra {

/// The worst first key that a top-k can still use. Threads share it, and it only tightens.
class TopKBound {
 public:
  TopKBound(const contract::SortKey& key, size_t batchRows)
      : isDescending_(key.descending), keepsNulls_(key.nullsFirst), batchRows_(batchRows) {}

  /// `value` is one row that is not null, and k rows are known to be as good.
  void tighten(const Column& value);

  /// 1 for each key that is no worse than the bound. Nothing while there is none.
  Buffer contends(const Column& keys) const;
  /// What the contending values of the source's column at `position` meet.
  std::optional<ScanHint> hint(size_t position) const {
    const Column bound = current();
    if (bound.length == 0) return std::nullopt;
    return ScanHint{position,
                    isDescending_ ? ScanHint::Test::GreaterOrEqual : ScanHint::Test::LessOrEqual,
                    decoded(bound.slice(0, 1))};
  }
  /// Whether nulls contend too.
  bool keepsNulls() const { return keepsNulls_; }
  bool isDescending() const { return isDescending_; }

  /// A source that knows its partitions' bounds names the most promising first, as it is opened.
  void suggestOrder(std::vector<size_t> partitions) { order_ = std::move(partitions); }
  const std::vector<size_t>& suggestedOrder() const { return order_; }

 private:
  Column worse(const Column& keys, const Column& bound) const;
  Column current() const {
    const std::lock_guard lock(mutex_);
    return bound_;
  }

  bool isDescending_;
  bool keepsNulls_;
  size_t batchRows_;
  std::vector<size_t> order_;
  mutable std::mutex mutex_;
  /// Repeated for a whole batch, or empty.
  Column bound_;
};

/// Drops the rows of `input` whose `column` cannot reach the top, from batches where most cannot.
StreamPtr filteredByBound(StreamPtr input, size_t column, std::shared_ptr<const TopKBound> bound);

}  // namespace tindra
