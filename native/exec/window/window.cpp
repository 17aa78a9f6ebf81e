// Only the columns that the calls read are sorted. Their results are put back in the input's
// order, and emitted beside the other columns, which never move.
#include "exec/window/window.h"

#include <algorithm>
#include <array>
#include <functional>
#include <utility>

#include "exec/rows/row_operators.h"
#include "exec/storage/parallel_concat.h"
#include "exec/window/window_functions.h"

namespace tindra {
namespace {

/// The sort's words, the order and its inverse, and a frame.
constexpr size_t kWorkBytesPerRow = 32;

/// Gives the calls' results for the rows of one partition of the input.
using ResultsOf = std::function<Batch(size_t partition, size_t worker)>;

class ZipStream : public DerivedStream {
 public:
  ZipStream(StreamPtr input, Types types, ResultsOf resultsOf)
      : DerivedStream(std::move(input), std::move(types)), resultsOf_(std::move(resultsOf)) {}

  std::optional<size_t> rowsIn(size_t partition) const override {
    return input_->rowsIn(partition);
  }

  void scan(size_t partition, size_t worker, Emit emit) override {
    const Batch results = resultsOf_(partition, worker);
    size_t done = 0;
    input_->scan(partition, worker, [&](Batch batch) {
      for (const Column& column : results.columns)
        batch.columns.push_back(column.slice(done, batch.rows));
      done += batch.rows;
      return emit(std::move(batch));
    });
  }

 private:
  ResultsOf resultsOf_;
};

/// Returns the columns that `spec` reads, and makes it refer to them by their place in that list.
std::vector<size_t> narrow(WindowSpec& spec) {
  std::vector<size_t> read;
  const auto renumber = [&](size_t& column) {
    const auto place = static_cast<size_t>(std::ranges::find(read, column) - read.begin());
    if (place == read.size()) read.push_back(column);
    column = place;
  };
  std::ranges::for_each(spec.partitionBy, renumber);
  for (SortKey& key : spec.orderBy) renumber(key.column);
  for (WindowCall& call : spec.calls) std::ranges::for_each(call.args, renumber);
  return read;
}

SortKeys fullOrder(const WindowSpec& spec) {
  SortKeys keys;
  for (const size_t column : spec.partitionBy) keys.push_back({column});
  keys.insert(keys.end(), spec.orderBy.begin(), spec.orderBy.end());
  return keys;
}

Types callTypes(const WindowSpec& spec) {
  Types types;
  for (const WindowCall& call : spec.calls) types.push_back(call.type);
  return types;
}

/// Cuts sorted rows into blocks of whole partitions, of about `grain` rows where they allow it.
std::vector<size_t> blockEdges(const Batch& keys, Rows order, size_t grain) {
  std::vector<size_t> edges{0};
  const auto samePartition = [&](RowIndex a, RowIndex b) {
    return changesOf(take(keys, std::array{a, b}).columns, 2)[1] == 0;
  };
  while (edges.back() < order.size()) {
    const Rows rest = order.subspan(std::min(edges.back() + grain, order.size()) - 1);
    const auto end = std::ranges::partition_point(
        rest, [&](RowIndex row) { return samePartition(rest[0], row); });
    edges.push_back(static_cast<size_t>(rest.data() - order.data()) +
                    static_cast<size_t>(end - rest.begin()));
  }
  return edges;
}

ResultsOf evaluateInMemory(Query& query, const WindowSpec& spec, const Batch& rows,
                           const std::vector<size_t>& inputEdges) {
  const Array<RowIndex> order = sortedOrder(query, rows, fullOrder(spec));
  const std::vector<size_t> edges =
      blockEdges(rows.select(spec.partitionBy), order, 4 * query.batchRows());
  std::vector<Batch> blocks(edges.size() - 1);
  Array<RowIndex> places(rows.rows);
  query.parallelFor(blocks.size(), [&](size_t block, size_t) {
    const Rows own = Rows(order).subspan(edges[block], edges[block + 1] - edges[block]);
    blocks[block] = {own.size(), evaluateWindows(query, spec, take(rows, own))};
    for (size_t i = 0; i < own.size(); ++i)
      places[own[i]] = static_cast<RowIndex>(edges[block] + i);
  });
  return [results = concatInParallel(query, callTypes(spec), blocks), frozen = places.freeze(),
          inputEdges](size_t partition, size_t) {
    return take(results, {frozen.as<RowIndex>() + inputEdges[partition],
                          inputEdges[partition + 1] - inputEdges[partition]});
  };
}

/// Takes sorted rows, whose last column is their first position, and keeps their results beside
/// it. It holds a few partitions at a time, and puts one that is too large for that on disk.
class BlockCollector {
 public:
  BlockCollector(Query& query, const WindowSpec& spec, Types types)
      : query_(query),
        spec_(spec),
        types_(std::move(types)),
        results_(query, withType(callTypes(spec), TypeId::Long)) {}

  void add(Batch batch) {
    const Batch before = std::exchange(lastRow_, batch.slice(batch.rows - 1, 1));
    if (large_ || pendingBytes_ > memoryPerThread(query_) / 4) {
      const Array<uint8_t> changes =
          changesOf(concat(types_, std::array{before, batch}).select(spec_.partitionBy).columns,
                    batch.rows + 1);
      const auto rest =
          static_cast<size_t>(std::find(changes.begin() + 1, changes.end(), 1) - changes.begin()) -
          1;
      if (rest == batch.rows && !large_) startLarge();
      large_ ? large_->add(0, batch.slice(0, rest)) : pending_.push_back(batch.slice(0, rest));
      if (rest == batch.rows) return;
      evaluateWaiting();
      batch = batch.slice(rest, batch.rows - rest);
    }
    pendingBytes_ += batch.byteSize() + batch.rows * kWorkBytesPerRow;
    pending_.push_back(std::move(batch));
  }

  std::shared_ptr<StoredTable> finish() {
    evaluateWaiting();
    return results_.finish();
  }

 private:
  Batch takePending() {
    pendingBytes_ = 0;
    return concat(types_, std::exchange(pending_, {}));
  }

  /// Finishes the partitions before the last, which has not ended and may be of any size.
  void startLarge() {
    const Batch rows = takePending();
    const Array<uint8_t> changes = changesOf(rows.select(spec_.partitionBy).columns, rows.rows);
    const size_t start = rowsWhere(changes.data(), rows.rows).back();
    evaluate(rows.slice(0, start));
    blockRows_ = rows.rows;
    large_.emplace(query_, types_).add(0, rows.slice(start, rows.rows - start));
  }

  void evaluateWaiting() {
    if (!large_) return evaluate(takePending());
    const std::shared_ptr<StoredTable> partition = large_->finish();
    large_.reset();
    evaluateLargePartition(
        query_, spec_, *partition, blockRows_,
        [&](const Batch& rows, std::vector<Column> results) { keep(rows, std::move(results)); });
  }

  void evaluate(const Batch& rows) { keep(rows, evaluateWindows(query_, spec_, rows)); }

  void keep(const Batch& rows, std::vector<Column> results) {
    results.push_back(rows.columns.back());
    emitSlices(query_, {rows.rows, std::move(results)}, [&](Batch slice) {
      results_.add(blocks_, std::move(slice));
      return true;
    });
    results_.close(blocks_++);
  }

  Query& query_;
  const WindowSpec& spec_;
  Types types_;
  StoredTableBuilder results_;
  size_t blocks_ = 0;
  Batch lastRow_;
  std::vector<Batch> pending_;
  size_t pendingBytes_ = 0;
  std::optional<StoredTableBuilder> large_;
  size_t blockRows_ = 0;
};

/// Sorts on disk, by partition and then back again.
ResultsOf evaluateInBlocks(Query& query, const WindowSpec& spec, StreamPtr input,
                           const std::vector<size_t>& inputEdges) {
  input = sorted(query, withRowIndex(query, std::move(input)), fullOrder(spec));
  BlockCollector collector(query, spec, input->types());
  drainInOrder(*input, [&](Batch batch) { collector.add(std::move(batch)); });
  input.reset();
  const size_t calls = spec.calls.size();
  const StreamPtr inOrder =
      selected(sorted(query, collector.finish()->open(query), {{calls}}), firstPositions(calls));
  const std::shared_ptr<Stream> results =
      StoredTable::of(query, *inOrder, "windowing")->openRanges(query, inputEdges);
  return [results](size_t partition, size_t worker) {
    std::vector<Batch> batches;
    scanWhole(*results, partition, worker,
              [&](Batch batch) { batches.push_back(std::move(batch)); });
    return concat(results->types(), batches);
  };
}

}  // namespace

StreamPtr windowed(Query& query, StreamPtr input, const std::vector<size_t>& kept,
                   WindowSpec spec) {
  const std::shared_ptr<StoredTable> table = StoredTable::of(query, *input, "windowing");
  input.reset();
  for (WindowCall& call : spec.calls) call.argTypes = selectTypes(table->types(), call.args);
  const std::vector<size_t> read = narrow(spec);
  const size_t bytes = std::min(2 * table->loadedBytes(), table->rows() * 64 * read.size()) +
                       table->rows() * (kWorkBytesPerRow + 16 * spec.calls.size());
  ResultsOf resultsOf =
      table->rows() <= query.batchRows() || (fitsInMemory(query, bytes) && table->rows() < kNoRow)
          ? evaluateInMemory(query, spec, table->concatenated(query, read), table->partitionEdges())
          : evaluateInBlocks(query, spec, table->open(query, {read, {}}), table->partitionEdges());
  Types types = selectTypes(table->types(), kept);
  for (const WindowCall& call : spec.calls) types.push_back(call.type);
  return std::make_unique<ZipStream>(table->open(query, {kept, {}}), std::move(types),
                                     std::move(resultsOf));
}

}  // namespace tindra
