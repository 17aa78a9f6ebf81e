#pragma once

#include <memory>
#include <span>

#include "core/column.h"
#include "core/query.h"

namespace tindra {

class SpillFile;

/// A batch that is kept for later, in memory or in a temporary file.
class Chunk {
 public:
  explicit Chunk(Batch batch) : batch_(std::move(batch)) {}

  size_t rows() const { return batch_.rows; }
  /// Its size once loaded, leaving out dictionaries.
  size_t bytes() const { return inMemory() ? batch_.byteSize() : spilledBytes_; }
  bool inMemory() const { return !file_; }

  Batch load() const;
  Batch load(std::span<const size_t> columns) const;
  /// Only while inMemory().
  Column& column(size_t position) { return batch_.columns[position]; }
  const Column& column(size_t position) const { return batch_.columns[position]; }

 private:
  friend class Spiller;

  Batch batch_;
  size_t spilledBytes_ = 0;
  std::shared_ptr<SpillFile> file_;
  std::vector<size_t> positions_;
};

/// Decides where the chunks of one operator or table live. Threads may share one.
class Spiller {
 public:
  explicit Spiller(const Query& query);

  /// Keeps the batch in memory while the session has room to spare, and on disk otherwise.
  Chunk keep(Batch batch);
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
