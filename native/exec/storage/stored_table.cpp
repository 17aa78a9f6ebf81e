#include "exec/storage/stored_table.h"

#include <algorithm>
#include <numeric>
#include <unordered_set>

#include "core/selection.h"
#include "exec/sort/top_k_bound.h"
#include "exec/storage/parallel_concat.h"
#include "exec/storage/zone_map.h"

namespace tindra {
namespace {

size_t countRows(const StoredTable::Partition& chunks) {
  size_t rows = 0;
  for (const Chunk& chunk : chunks) rows += chunk.rows();
  return rows;
}

size_t sumOverChunks(const StoredTable& table, FunctionRef<size_t(const Chunk&)> call) {
  size_t total = 0;
  for (const Chunk* chunk : table.chunks()) total += call(*chunk);
  return total;
}

/// A column's zone map, and the range of the rows that are wanted.
struct ZoneTest {
  size_t column;
  KeyRange wanted;
  std::shared_ptr<ZoneMap> zones;
  /// If there is one, it gives the range.
  std::shared_ptr<const TopKBound> bound;

  bool allows(size_t number, const Chunk& chunk, const Types& types) const {
    if (!bound) return zones->overlaps(number, chunk, column, wanted);
    const std::optional<ScanHint> hint = bound->hint(column);
    if (!hint) return true;
    KeyRange contending = rangesOfHints(types, {*hint}).at(column);
    contending.hasNulls = bound->keepsNulls();
    return zones->overlaps(number, chunk, column, contending);
  }
};

/// Some rows of a chunk in memory.
class ChunkBatch : public LazyBatch {
 public:
  ChunkBatch(const Chunk& chunk, std::span<const size_t> columns, size_t first, size_t count)
      : LazyBatch(count), chunk_(chunk), columns_(columns), first_(first) {}

  Column read(size_t column, const Selection* wanted) override {
    if (wanted != nullptr && wanted->isSparse())
      return chunk_.take(columns_[column], first_, wanted->rows());
    Column all = chunk_.slice(columns_[column], first_, rows());
    if (wanted == nullptr) return all;
    return wanted->keep(all);
  }

 private:
  const Chunk& chunk_;
  std::span<const size_t> columns_;
  size_t first_;
};

class StoredStream : public Stream {
 public:
  StoredStream(Query& query, std::shared_ptr<const StoredTable> table, std::vector<size_t> columns,
               std::vector<ZoneTest> tests)
      : Stream(selectTypes(table->types(), columns), table->partitions().size()),
        query_(query),
        table_(std::move(table)),
        columns_(std::move(columns)),
        tests_(std::move(tests)) {
    for (const StoredTable::Partition& chunks : table_->partitions())
      firstChunks_.push_back(firstChunks_.back() + chunks.size());
  }

  std::optional<size_t> rowsIn(size_t partition) const override {
    if (!tests_.empty()) return std::nullopt;
    return countRows(table_->partitions()[partition]);
  }

  void scan(size_t partition, size_t worker, Emit emit) override {
    scanLazily(partition, worker,
               [&](LazyBatch& batch) { return emit(batch.whole(columns_.size())); });
  }

  void scanLazily(size_t partition, size_t, EmitLazy emit) override {
    size_t number = firstChunks_[partition];
    for (const Chunk& chunk : table_->partitions()[partition]) {
      const auto overlaps = [&](const ZoneTest& test) {
        return test.allows(number, chunk, table_->types());
      };
      if (std::ranges::all_of(tests_, overlaps)) {
        const bool goesOn = chunk.inMemory() ? emitChunk(chunk, columns_, emit)
                                             : emitChunk(Chunk(chunk.load(columns_)),
                                                         firstPositions(columns_.size()), emit);
        if (!goesOn) return;
      }
      ++number;
    }
  }

 private:
  bool emitChunk(const Chunk& chunk, std::span<const size_t> columns, EmitLazy emit) const {
    for (size_t first = 0; first < chunk.rows(); first += query_.batchRows()) {
      query_.checkCancelled();
      ChunkBatch batch(chunk, columns, first, std::min(query_.batchRows(), chunk.rows() - first));
      if (!emit(batch)) return false;
    }
    return true;
  }

  Query& query_;
  std::shared_ptr<const StoredTable> table_;
  std::vector<size_t> columns_;
  std::vector<ZoneTest> tests_;
  std::vector<size_t> firstChunks_{0};
};

class RowRangeStream : public Stream {
 public:
  RowRangeStream(Query& query, std::shared_ptr<const StoredTable> table, std::vector<size_t> edges)
      : Stream(table->types(), edges.size() - 1),
        query_(query),
        table_(std::move(table)),
        edges_(std::move(edges)),
        chunks_(table_->chunks()) {
    for (const Chunk* chunk : chunks_) firstRows_.push_back(firstRows_.back() + chunk->rows());
  }

  std::optional<size_t> rowsIn(size_t partition) const override {
    return edges_[partition + 1] - edges_[partition];
  }

  void scan(size_t partition, size_t, Emit emit) override {
    const size_t end = edges_[partition + 1];
    for (size_t row = edges_[partition]; row < end;) {
      const auto next = std::ranges::upper_bound(firstRows_, row);
      const Batch batch = chunks_[static_cast<size_t>(next - firstRows_.begin()) - 1]->load();
      const size_t count = std::min(end, *next) - row;
      if (!emitSlices(query_, batch.slice(row - next[-1], count), emit)) return;
      row += count;
    }
  }

 private:
  Query& query_;
  std::shared_ptr<const StoredTable> table_;
  std::vector<size_t> edges_;
  std::vector<const Chunk*> chunks_;
  std::vector<size_t> firstRows_{0};
};

}  // namespace

std::vector<size_t> firstPositions(size_t count) {
  std::vector<size_t> positions(count);
  std::iota(positions.begin(), positions.end(), 0);
  return positions;
}

Types selectTypes(const Types& types, std::span<const size_t> positions) {
  Types selected;
  selected.reserve(positions.size());
  for (const size_t position : positions) selected.push_back(types.at(position));
  return selected;
}

StoredTable::StoredTable(Types types, std::vector<Partition> partitions)
    : types_(std::move(types)), partitions_(std::move(partitions)) {
  for (const Partition& chunks : partitions_) rows_ += countRows(chunks);
}

std::shared_ptr<StoredTable> StoredTable::of(Query& query, Stream& stream, const char* stage) {
  StoredTableBuilder builder(query, stream.types());
  builder.addAll(stream, stage);
  return builder.finish();
}

std::shared_ptr<StoredTable> StoredTable::cached(Query& query, Stream& stream) {
  StoredTableBuilder builder(query, stream.types(), true);
  builder.addAll(stream, "caching");
  return builder.finish();
}

std::shared_ptr<StoredTable> StoredTable::of(const Query& query, Types types, const Batch& batch) {
  const size_t step = rowsPerPartition(query, batch.rows);
  std::vector<Partition> partitions;
  for (size_t start = 0; start < batch.rows; start += step) {
    partitions.push_back({Chunk(batch.slice(start, std::min(step, batch.rows - start)))});
  }
  return std::make_shared<StoredTable>(std::move(types), std::move(partitions));
}

size_t StoredTable::memoryBytes() const {
  std::unordered_set<const Dictionary*> counted;
  return sumOverChunks(*this, [&](const Chunk& chunk) -> size_t {
    if (!chunk.inMemory()) return 0;
    size_t bytes = chunk.bytes();
    for (size_t i = 0; i < types_.size(); ++i) {
      const Dictionary* dictionary = chunk.column(i).dictionary.get();
      if (dictionary != nullptr && counted.insert(dictionary).second) {
        bytes += dictionary->entries().byteSize();
      }
    }
    return bytes;
  });
}

size_t StoredTable::diskBytes() const {
  return sumOverChunks(*this,
                       [](const Chunk& chunk) { return chunk.inMemory() ? 0 : chunk.bytes(); });
}

size_t StoredTable::loadedBytes() const {
  return sumOverChunks(*this, [](const Chunk& chunk) { return chunk.bytes(); });
}

StreamPtr StoredTable::open(Query& query, const ScanRequest& request) const {
  const auto zonesOf = [&](size_t column) {
    const std::lock_guard lock(zoneMapsMutex_);
    std::shared_ptr<ZoneMap>& zones = zoneMaps_[column];
    if (!zones) zones = std::make_shared<ZoneMap>(chunks().size());
    return zones;
  };
  std::vector<ZoneTest> tests;
  for (const auto& [column, wanted] : rangesOfHints(types_, request.hints))
    tests.push_back({column, wanted, zonesOf(column), nullptr});
  if (const auto& top = request.topK; top && ZoneMap::serves(types_.at(top->column)))
    tests.push_back({top->column, {}, zonesOf(top->column), top->bound});
  return std::make_unique<StoredStream>(query, shared_from_this(), request.columns,
                                        std::move(tests));
}

StreamPtr StoredTable::open(Query& query) const {
  return open(query, {firstPositions(types_.size()), {}});
}

StreamPtr StoredTable::openRanges(Query& query, std::vector<size_t> edges) const {
  return std::make_unique<RowRangeStream>(query, shared_from_this(), std::move(edges));
}

std::vector<size_t> StoredTable::partitionEdges() const {
  std::vector<size_t> edges{0};
  for (const Partition& partition : partitions_)
    edges.push_back(edges.back() + countRows(partition));
  return edges;
}

std::vector<const Chunk*> StoredTable::chunks() const {
  std::vector<const Chunk*> all;
  for (const Partition& partition : partitions_) {
    for (const Chunk& chunk : partition) all.push_back(&chunk);
  }
  return all;
}

Batch StoredTable::concatenated(Query& query, std::span<const size_t> columns) const {
  const std::vector<const Chunk*> all = chunks();
  if (std::ranges::all_of(all, &Chunk::inMemory)) {
    std::vector<Batch> parts;
    parts.reserve(all.size());
    for (const Chunk* chunk : all) parts.push_back(chunk->load(columns));
    return concatInParallel(query, selectTypes(types_, columns), parts);
  }
  // A column at a time, so that few are held twice.
  Batch whole{rows_, std::vector<Column>(columns.size())};
  const auto joinColumn = [&](size_t i, size_t) {
    std::vector<Column> parts;
    for (const Chunk* chunk : all) {
      query.checkCancelled();
      parts.push_back(chunk->load(columns.subspan(i, 1)).columns[0]);
    }
    whole.columns[i] = concat(types_[columns[i]], parts);
  };
  query.parallelFor(columns.size(), joinColumn);
  return whole;
}

Batch StoredTable::concatenated(Query& query) const {
  return concatenated(query, firstPositions(types_.size()));
}

StoredTableBuilder::Slot& StoredTableBuilder::slotOf(size_t partition) {
  const std::lock_guard lock(mutex_);
  return slots_[partition];
}

void StoredTableBuilder::joinSmall(Slot& slot) {
  if (slot.small.empty()) return;
  Batch joined = concat(types_, slot.small);
  const bool enoughToPack = joined.rows >= query_.batchRows() / 4;
  slot.small.clear();
  slot.smallRows = 0;
  slot.chunks.push_back(spiller_.keep(std::move(joined), packs_ && enoughToPack));
}

void StoredTableBuilder::add(size_t partition, Batch batch) {
  if (batch.rows == 0) return;
  Slot& slot = slotOf(partition);
  const size_t enough = query_.batchRows() / 2;
  if (batch.rows >= enough) joinSmall(slot);
  slot.smallRows += batch.rows;
  slot.small.push_back(std::move(batch));
  if (slot.smallRows >= enough) joinSmall(slot);
}

void StoredTableBuilder::addAll(Stream& stream, const char* stage) {
  forEachPartition(query_, stream, stage, [&](size_t partition, size_t worker) {
    scanWhole(stream, partition, worker, [&](Batch batch) { add(partition, std::move(batch)); });
    close(partition);
  });
}

void StoredTableBuilder::close(size_t partition) { joinSmall(slotOf(partition)); }

std::shared_ptr<StoredTable> StoredTableBuilder::finish() {
  std::vector<StoredTable::Partition> partitions;
  for (auto& [number, slot] : slots_) {
    joinSmall(slot);
    partitions.push_back(std::move(slot.chunks));
  }
  slots_.clear();
  return std::make_shared<StoredTable>(types_, std::move(partitions));
}

contract::SourceInfo sourceInfoOf(const std::shared_ptr<StoredTable>& table) {
  const contract::CacheSize size{.memoryBytes = table->memoryBytes(),
                                 .diskBytes = table->diskBytes()};
  return {.handle = table, .rows = table->rows(), .size = size};
}

}  // namespace tindra
