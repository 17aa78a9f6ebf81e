#include "exec/storage/chunk.h"

#include "exec/storage/spill_file.h"

namespace tindra {

Batch Chunk::load() const {
  if (inMemory()) return batch_;
  Batch batch{rows(), {}};
  file_->read(positions_.front(), positions_.back(), batch.columns);
  return batch;
}

Batch Chunk::load(std::span<const size_t> columns) const {
  if (inMemory()) return batch_.select(columns);
  Batch batch{rows(), {}};
  for (size_t first = 0, end = 1; first < columns.size(); first = end++) {
    while (end < columns.size() && columns[end] == columns[end - 1] + 1) ++end;
    file_->read(positions_[columns[first]], positions_[columns[end - 1] + 1], batch.columns);
  }
  return batch;
}

Spiller::Spiller(const Query& query)
    : query_(query),
      file_(std::make_shared<SpillFile>(query.settings().tempDir, query.budget()->limit() / 32)) {}

Chunk Spiller::keep(Batch batch) {
  Chunk chunk(std::move(batch));
  if (isMemoryShort(query_)) spill(chunk);
  return chunk;
}

void Spiller::spill(Chunk& chunk) {
  if (!chunk.inMemory()) return;
  chunk.positions_ = file_->write(chunk.batch_.columns);
  chunk.spilledBytes_ = chunk.bytes();
  chunk.file_ = file_;
  chunk.batch_.columns = std::vector<Column>();
}

bool isMemoryShort(const Query& query) {
  return query.settings().forceSpill || query.budget()->used() > query.budget()->limit() / 5 * 2;
}

size_t memoryPerThread(const Query& query) {
  if (query.settings().forceSpill) return query.batchRows() * 64;
  return query.budget()->limit() / 5 / query.threads();
}

bool fitsInMemory(const Query& query, size_t bytes) {
  return !query.settings().forceSpill && bytes <= query.budget()->available() / 2;
}

}  // namespace tindra
