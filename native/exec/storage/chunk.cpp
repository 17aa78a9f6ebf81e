#include "exec/storage/chunk.h"

#include "exec/storage/spill_file.h"

namespace tindra {

Batch Chunk::load() const {
  if (inMemory()) return batch_;
  Batch batch{rows(), {}};
  for (const SpilledColumn& column : *spilled_) batch.columns.push_back(file_->read(column));
  return batch;
}

Batch Chunk::load(std::span<const size_t> columns) const {
  if (inMemory()) return batch_.select(columns);
  Batch batch{rows(), {}};
  for (const size_t column : columns) batch.columns.push_back(file_->read((*spilled_)[column]));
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
  auto columns = std::make_shared<std::vector<SpilledColumn>>();
  columns->reserve(chunk.batch_.columns.size());
  for (const Column& column : chunk.batch_.columns) columns->push_back(file_->write(column));
  chunk.spilledBytes_ = chunk.bytes();
  chunk.spilled_ = std::move(columns);
  chunk.file_ = file_;
  chunk.batch_.columns = std::vector<Column>();
}

bool isMemoryShort(const Query& query) {
  return query.settings().forceSpill || query.budget()->used() > query.budget()->limit() / 5 * 2;
}

bool fitsInMemory(const Query& query, size_t bytes) {
  return !query.settings().forceSpill && bytes <= query.budget()->available() / 2;
}

}  // namespace tindra
