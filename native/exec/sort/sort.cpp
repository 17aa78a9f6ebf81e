// What fits in memory is sorted at once. A larger table is partitioned into ranges of the order,
// between splitters drawn from a sample, and each range is sorted when it is read.
#include "exec/sort/sort.h"

#include <algorithm>
#include <array>
#include <utility>

#include "core/hash.h"
#include "exec/rows/row_operators.h"
#include "exec/storage/row_store.h"

namespace tindra {
namespace {

/// Two words of the radix sort, and a position.
constexpr size_t kWorkBytesPerRow = 20;
constexpr size_t kSamplesPerRange = 32;
constexpr size_t kMaxRanges = 512;

size_t bytesToSort(const StoredTable& table) {
  return table.loadedBytes() + table.rows() * kWorkBytesPerRow;
}

/// The columns that some keys read, and the same keys for a batch of only those.
struct KeyColumns {
  explicit KeyColumns(const SortKeys& given) {
    for (const SortKey& key : given) {
      keys.push_back({columns.size(), key.descending, key.nullsFirst});
      columns.push_back(key.column);
    }
  }

  std::vector<size_t> columns;
  SortKeys keys;
};

class OrderedStream : public Stream {
 public:
  OrderedStream(Query& query, const StoredTable& table, Array<RowIndex> order)
      : Stream(table.types(), countPartitions(query, table.rows())),
        query_(query),
        rows_(query, table, firstPositions(types().size())),
        step_(rowsPerPartition(query, table.rows())),
        order_(std::move(order)) {}

  std::optional<size_t> rowsIn(size_t partition) const override { return rowsOf(partition).size(); }

  void scan(size_t partition, size_t, Emit emit) override {
    for (Rows left = rowsOf(partition); !left.empty();) {
      query_.checkCancelled();
      const Rows next = left.first(std::min(left.size(), query_.batchRows()));
      if (!emit(rows_.take(next))) return;
      left = left.subspan(next.size());
    }
  }

 private:
  Rows rowsOf(size_t partition) const {
    return Rows(order_).subspan(partition * step_,
                                std::min(step_, rows_.rows() - partition * step_));
  }

  Query& query_;
  RowStore rows_;
  size_t step_;
  Array<RowIndex> order_;
};

StreamPtr sortTable(Query& query, const std::shared_ptr<StoredTable>& table, const SortKeys& keys,
                    size_t level);

/// Consecutive chunks, few enough for one thread to sort.
using Morsel = std::vector<const Chunk*>;

class RangeStream : public Stream {
 public:
  RangeStream(Query& query, const StoredTable& table, SortKeys keys, size_t ranges, size_t level)
      : Stream(table.types(), ranges),
        query_(query),
        keys_(std::move(keys)),
        level_(level),
        spiller_(query) {
    const std::vector<Morsel> morsels = cutIntoMorsels(table);
    chooseSplitters(morsels, table.rows());
    chunks_.resize(morsels.size());
    query.parallelFor(morsels.size(), [&](size_t i, size_t) { partitionMorsel(morsels[i], i); });
  }

  void scan(size_t range, size_t, Emit emit) override {
    std::vector<StoredTable::Partition> chunks(1);
    for (auto& ofMorsel : chunks_) {
      if (ofMorsel[range]) chunks[0].push_back(*std::exchange(ofMorsel[range], std::nullopt));
    }
    const StreamPtr rows = sortTable(
        query_, std::make_shared<StoredTable>(types(), std::move(chunks)), keys_, level_ + 1);
    emitAll(*rows, emit);
  }

 private:
  std::vector<Morsel> cutIntoMorsels(const StoredTable& table) const {
    std::vector<Morsel> morsels;
    size_t bytes = SIZE_MAX;
    for (const Chunk* chunk : table.chunks()) {
      if (bytes > memoryPerThread(query_) / 2) {
        morsels.emplace_back();
        bytes = 0;
      }
      morsels.back().push_back(chunk);
      bytes += chunk->bytes() + chunk->rows() * kWorkBytesPerRow;
    }
    return morsels;
  }

  void chooseSplitters(const std::vector<Morsel>& morsels, size_t rows) {
    const size_t stride = std::max<size_t>(rows / (partitions() * kSamplesPerRange), 1);
    std::vector<Batch> samples;
    std::vector<size_t> morselOfSample;
    size_t next = 0;
    for (size_t i = 0; i < morsels.size(); ++i) {
      for (const Chunk* chunk : morsels[i]) {
        query_.checkCancelled();
        Array<RowIndex> picks;
        // Uneven steps, so that a pattern in the rows cannot bias the sample.
        for (; next < chunk->rows();
             next += 1 + mixBits(morselOfSample.size()) % (2 * stride - 1)) {
          picks.push(static_cast<RowIndex>(next));
          morselOfSample.push_back(i);
        }
        next -= chunk->rows();
        if (!picks.empty()) samples.push_back(take(chunk->load(split_.columns), picks));
      }
    }
    const Batch sample = concat(selectTypes(types(), split_.columns), samples);
    const Array<RowIndex> order = sortedOrder(query_, sample, split_.keys);
    Array<RowIndex> chosen;
    for (size_t range = 1; range < partitions(); ++range) {
      chosen.push(order[range * order.size() / partitions()]);
      morselOfSplitter_.push_back(morselOfSample[chosen.back()]);
    }
    splitters_ = take(sample, chosen);
  }

  /// Sorts a morsel together with the splitters, which then cut it. Among equal keys, a splitter
  /// stands where its own morsel begins, so even one frequent key is spread over ranges in order.
  void partitionMorsel(const Morsel& morsel, size_t number) {
    std::vector<Batch> loaded;
    for (const Chunk* chunk : morsel) loaded.push_back(chunk->load());
    const Batch rows = concat(types(), std::exchange(loaded, {}));
    Array<RowIndex> before;
    Array<RowIndex> after;
    for (RowIndex i = 0; i < splitters_.rows; ++i)
      (morselOfSplitter_[i] <= number ? before : after).push(i);
    const std::array parts{take(splitters_, before), rows.select(split_.columns),
                           take(splitters_, after)};
    const Array<RowIndex> order =
        sortedOrder(query_, concat(selectTypes(types(), split_.columns), parts), split_.keys);
    Array<RowIndex> inRange;
    const auto endRange = [&] {
      chunks_[number].emplace_back();
      if (!inRange.empty()) chunks_[number].back() = spiller_.keep(take(rows, inRange));
      inRange.clear();
    };
    for (const RowIndex position : order) {
      const size_t row = position - before.size();  // Wraps around for a splitter.
      row < rows.rows ? inRange.push(static_cast<RowIndex>(row)) : endRange();
    }
    endRange();
  }

  Query& query_;
  SortKeys keys_;
  size_t level_;
  Spiller spiller_;
  KeyColumns split_{keys_};
  Batch splitters_;
  std::vector<size_t> morselOfSplitter_;
  /// By morsel, then by range.
  std::vector<std::vector<std::optional<Chunk>>> chunks_;
};

StreamPtr sortTable(Query& query, const std::shared_ptr<StoredTable>& table, const SortKeys& keys,
                    size_t level) {
  constexpr size_t kMaxLevel = 3;
  const size_t bytes = bytesToSort(*table);
  const size_t share = memoryPerThread(query);
  const bool fits =
      bytes <= share || (level == 0 && fitsInMemory(query, bytes) && table->rows() < kNoRow);
  if (!fits && level < kMaxLevel && table->rows() > query.batchRows()) {
    const size_t ranges = std::min(bytes / (share / 2) + 1, kMaxRanges);
    return std::make_unique<RangeStream>(query, *table, keys, ranges, level);
  }
  const KeyColumns split(keys);
  Array<RowIndex> order = sortedOrder(query, table->concatenated(query, split.columns), split.keys);
  return std::make_unique<OrderedStream>(query, *table, std::move(order));
}

}  // namespace

StreamPtr sorted(Query& query, StreamPtr input, const SortKeys& keys) {
  std::shared_ptr<StoredTable> table = StoredTable::of(query, *input, "sorting");
  input.reset();
  return sortTable(query, table, keys, 0);
}

}  // namespace tindra
