// Top-k. Each thread keeps its best rows, sorting and trimming them now and then, and all drop rows
// past the last of any. Position is the final key, so the result is the head of a stable sort.
#include <utility>

#include "core/selection.h"
#include "exec/rows/row_operators.h"
#include "exec/sort/sort.h"

namespace tindra {
namespace {

/// As a multiple of the batch size. Beyond it a whole sort is as fast, and can spill.
constexpr size_t kMaxTopBatches = 8;

/// The best rows that one thread has seen.
class alignas(64) TopK {
 public:
  TopK(Query& query, const Types& types, const SortKeys& keys, size_t count, TopKBound& bound)
      : query_(query), types_(types), keys_(keys), count_(count), bound_(bound) {}

  void add(Batch batch) {
    if (Buffer contends = bound_.contends(batch.columns[keys_[0].column]))
      batch = Selection(std::move(contends), batch.rows).keep(batch);
    if (batch.rows == 0) return;
    rows_ += batch.rows;
    batches_.push_back(std::move(batch));
    if (rows_ >= 2 * count_ + query_.batchRows() / 8) trim();
  }

  /// However few rows came, the next partition may be skipped by them.
  void endPartition() {
    if (rows_ > count_ + count_ / 16) trim();
  }

  const Batch& trim() {
    const Batch all = concat(types_, batches_);
    const Array<RowIndex> order = sortedOrder(query_, all, keys_);
    rows_ = std::min(count_, all.rows);
    batches_ = {take(all, Rows(order).first(rows_))};
    const Column& firstKey = batches_[0].columns[keys_[0].column];
    if (rows_ == count_ && !firstKey.isNull(rows_ - 1))
      bound_.tighten(firstKey.slice(rows_ - 1, 1));
    return batches_[0];
  }

 private:
  Query& query_;
  const Types& types_;
  const SortKeys& keys_;
  size_t count_;
  TopKBound& bound_;
  std::vector<Batch> batches_;
  size_t rows_ = 0;
};

}  // namespace

StreamPtr topRows(Query& query, StreamPtr input, const SortKeys& keys, size_t count,
                  TopKBound& bound, bool scansInAnyOrder) {
  if (count == 0) return limited(query, std::move(input), 0, 0);
  if (count > kMaxTopBatches * query.batchRows()) {
    return limited(query, sorted(query, std::move(input), keys), 0, count);
  }
  const Types types = input->types();
  input = withSequence(std::move(input));
  SortKeys stableKeys = keys;
  stableKeys.push_back({types.size()});
  std::vector<TopK> tops(query.threads(), TopK(query, input->types(), stableKeys, count, bound));
  const size_t partitions = input->partitions();
  const auto partitionAt = [&](size_t turn) {
    if (!scansInAnyOrder) return turn;
    // Sorted rows have their best at one end.
    const std::vector<size_t>& order = bound.suggestedOrder();
    return order.size() == partitions ? order[turn] : (turn + partitions - 1) % partitions;
  };
  forEachPartition(query, *input, "sorting", [&](size_t turn, size_t worker) {
    const size_t partition = partitionAt(turn);
    scanWhole(*input, partition, worker, [&](Batch batch) { tops[worker].add(std::move(batch)); });
    tops[worker].endPartition();
  });
  for (TopK& other : std::span(tops).subspan(1)) {
    emitSlices(query, other.trim(), [&](Batch slice) {
      tops[0].add(std::move(slice));
      return true;
    });
  }
  return StoredTable::of(query, types, tops[0].trim().select(firstPositions(types.size())))
      ->open(query);
}

}  // namespace tindra
