// Top-k. Each thread keeps its best rows, sorting and trimming them now and then, and drops rows
// past the last of them. Position is the final key, so the result is the head of a stable sort.
#include <utility>

#include "exec/expr/kernels.h"
#include "exec/rows/row_operators.h"
#include "exec/sort/sort.h"

namespace tindra {
namespace {

/// As a multiple of the batch size. Beyond it a whole sort is as fast, and can spill.
constexpr size_t kMaxTopBatches = 8;

/// The best rows that one thread has seen.
class alignas(64) TopK {
 public:
  TopK(Query& query, const Types& types, const SortKeys& keys, size_t count)
      : query_(query), types_(types), keys_(keys), count_(count) {}

  void add(Batch batch) {
    if (cutoff_.length != 0) batch = beforeCutoff(batch);
    if (batch.rows == 0) return;
    rows_ += batch.rows;
    batches_.push_back(std::move(batch));
    if (rows_ >= 2 * count_ + query_.batchRows() / 8) trim();
  }

  const Batch& trim() {
    const Batch all = concat(types_, batches_);
    const Array<RowIndex> order = sortedOrder(query_, all, keys_);
    rows_ = std::min(count_, all.rows);
    batches_ = {take(all, Rows(order).first(rows_))};
    const Column& firstKey = batches_[0].columns[keys_[0].column];
    if (rows_ == count_ && !firstKey.isNull(rows_ - 1)) {
      cutoff_ = repeatFirst(firstKey.slice(rows_ - 1, 1), query_.batchRows());
    }
    return batches_[0];
  }

 private:
  /// The rows whose first key is no worse than the cutoff, the last of the top rows.
  Batch beforeCutoff(const Batch& batch) const {
    const SortKey& key = keys_[0];
    const Column& values = batch.columns[key.column];
    const Column cutoff = cutoff_.slice(0, batch.rows);
    const Column worse = key.descending ? lessThan(values, cutoff) : lessThan(cutoff, values);
    Array<uint8_t> keep(batch.rows);
    vectorized([in = worse.data<uint8_t>(), valid = values.valid(), out = keep.data(),
                rows = batch.rows, keepNull = uint8_t{key.nullsFirst}] {
      for (size_t i = 0; i < rows; ++i) {
        const uint8_t contends = in[i] ^ 1;
        out[i] = valid == nullptr || valid[i] != 0 ? contends : keepNull;
      }
    });
    return take(batch, rowsWhere(keep.data(), batch.rows));
  }

  Query& query_;
  const Types& types_;
  const SortKeys& keys_;
  size_t count_;
  std::vector<Batch> batches_;
  size_t rows_ = 0;
  Column cutoff_;
};

}  // namespace

StreamPtr topRows(Query& query, StreamPtr input, const SortKeys& keys, size_t count) {
  if (count == 0) return limited(query, std::move(input), 0, 0);
  if (count > kMaxTopBatches * query.batchRows()) {
    return limited(query, sorted(query, std::move(input), keys), 0, count);
  }
  const Types types = input->types();
  input = withSequence(std::move(input));
  SortKeys stableKeys = keys;
  stableKeys.push_back({types.size()});
  std::vector<TopK> tops(query.threads(), TopK(query, input->types(), stableKeys, count));
  drain(query, *input, "sorting",
        [&](Batch batch, size_t, size_t worker) { tops[worker].add(std::move(batch)); });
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
