#pragma once

#include <memory>
#include <span>

#include "core/column_ops.h"
#include "core/query.h"

namespace tindra {

class PackedColumn;
class SpillFile;

/// A batch that is kept for later, in memory or in a temporary file.
class Chunk {
 public:
  explicit Chunk(Batch batch) : batch_(std::move(batch)) {}

  size_t rows() const { return batch_.rows; }
  /// Its size as it is kept, leaving out dictionaries. Unless it is packed, it has that once
  /// loaded.
  size_t bytes() const;
  bool inMemory() const { return !file_; }

  Batch load() const;
  Batch load(std::span<const size_t> columns) const;

  // The rest are only for a chunk in memory.
  size_t bytes(size_t position) const;
  Column slice(size_t position, size_t first, size_t count) const;
  /// `rows` count from `first`.
  Column take(size_t position, size_t first, Rows rows) const;
  /// Makes a column smaller where it can, for a table that is scanned many times.
  void pack(size_t position);
  void pack();
  void unpack(size_t position);
  /// A packed column has only its type, its length and its dictionary here.
  Column& column(size_t position) { return batch_.columns[position]; }
  const Column& column(size_t position) const { return batch_.columns[position]; }

 private:
  friend class Spiller;

  const PackedColumn* packed(size_t position) const {
    return packed_.empty() ? nullptr : packed_[position].get();
  }

  Batch batch_;
  /// Empty, or with an entry for each column.
  std::vector<std::shared_ptr<const PackedColumn>> packed_;
  size_t spilledBytes_ = 0;
  std::shared_ptr<SpillFile> file_;
  std::vector<size_t> positions_;
};

/// Decides where the chunks of one operator or table live. Threads may share one.
class Spiller {
 public:
  explicit Spiller(const Query& query);

  /// Keeps the batch in memory while the session has room to spare, and on disk otherwise.
  Chunk keep(Batch batch, bool packs = false);
  void spill(Chunk& chunk);

 private:
  const Query& query_;
  std::shared_ptr<SpillFile> file_;
};

/// Whether the session is so full that what is kept from now on should go to disk.
bool isMemoryShort(const Query& query);
/// The working memory that each thread of an operator may take.
size_t memoryPerThread(const Query& query);
/// Whether an operator may take `bytes` more as working memory.
bool fitsInMemory(const Query& query, size_t bytes);

}  // namespace tindra
