#pragma once

#include <map>
#include <mutex>
#include <vector>

#include "contract/generated/tables.h"
#include "exec/source.h"
#include "exec/storage/chunk.h"

namespace tindra {

class ZoneMap;

/// Rows that were computed once and are kept: a cached table, or an operator's input.
class StoredTable : public Source, public std::enable_shared_from_this<StoredTable> {
 public:
  using Partition = std::vector<Chunk>;

  StoredTable(Types types, std::vector<Partition> partitions);
  static std::shared_ptr<StoredTable> of(Query& query, Stream& stream, const char* stage);
  /// The same for a table that users keep: its chunks are packed.
  static std::shared_ptr<StoredTable> cached(Query& query, Stream& stream);
  /// Cuts a batch of any size into partitions, without copying.
  static std::shared_ptr<StoredTable> of(const Query& query, Types types, const Batch& batch);

  const Types& types() const { return types_; }
  size_t rows() const { return rows_; }
  const std::vector<Partition>& partitions() const { return partitions_; }
  /// The first row of each partition, and then the number of rows.
  std::vector<size_t> partitionEdges() const;
  /// Of all partitions, in order.
  std::vector<const Chunk*> chunks() const;
  size_t memoryBytes() const override;
  size_t diskBytes() const;
  /// The size of all chunks once loaded, if none is packed.
  size_t loadedBytes() const;

  /// The stream keeps the table alive.
  StreamPtr open(Query& query, const ScanRequest& request) const override;
  StreamPtr open(Query& query) const;
  /// Of the chunks that are in memory.
  std::optional<Batch> sample(std::span<const size_t> columns, size_t wanted) const override;
  /// A partition for the rows between each two of the ascending `edges`.
  StreamPtr openRanges(Query& query, std::vector<size_t> edges) const;
  /// Whole columns, each in one piece.
  Batch concatenated(Query& query, std::span<const size_t> columns) const;
  Batch concatenated(Query& query) const;

  /// Gives each text column whose values repeat one dictionary of distinct entries, so that later
  /// queries work on its codes alone, and packs those. Call it before the table is shared.
  void shareDictionaries(Query& query);

 private:
  Types types_;
  std::vector<Partition> partitions_;
  size_t rows_ = 0;
  mutable std::mutex zoneMapsMutex_;
  /// By column.
  mutable std::map<size_t, std::shared_ptr<ZoneMap>> zoneMaps_;
};

/// Gathers batches into a StoredTable, joining small ones, and spilling when memory is short.
class StoredTableBuilder {
 public:
  StoredTableBuilder(Query& query, Types types, bool packs = false)
      : query_(query), types_(std::move(types)), packs_(packs), spiller_(query) {}

  /// Threads may add to different partitions at once. Partitions end up in the order of their
  /// numbers, which may have gaps.
  void add(size_t partition, Batch batch);
  /// Says that no more will be added to a partition. Optional, but frees memory sooner.
  void close(size_t partition);
  /// Adds all of a stream, in parallel.
  void addAll(Stream& stream, const char* stage);
  std::shared_ptr<StoredTable> finish();

 private:
  struct Slot {
    StoredTable::Partition chunks;
    std::vector<Batch> small;
    size_t smallRows = 0;
  };

  Slot& slotOf(size_t partition);
  void joinSmall(Slot& slot);

  Query& query_;
  Types types_;
  bool packs_;
  Spiller spiller_;
  std::mutex mutex_;
  std::map<size_t, Slot> slots_;
};

/// 0, 1, … count - 1.
std::vector<size_t> firstPositions(size_t count);
Types selectTypes(const Types& types, std::span<const size_t> positions);

contract::SourceInfo sourceInfoOf(const std::shared_ptr<StoredTable>& table);

}  // namespace tindra
