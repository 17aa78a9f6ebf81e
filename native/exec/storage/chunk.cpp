#include "exec/storage/chunk.h"

#include "exec/storage/packed_column.h"
#include "exec/storage/spill_file.h"

namespace tindra {

size_t Chunk::bytes() const {
  size_t total = spilledBytes_;
  for (size_t position = 0; position < batch_.columns.size(); ++position) total += bytes(position);
  return total;
}

size_t Chunk::bytes(size_t position) const {
  const PackedColumn* own = packed(position);
  return own != nullptr ? own->byteSize() : column(position).byteSize();
}

Column Chunk::slice(size_t position, size_t first, size_t count) const {
  const PackedColumn* own = packed(position);
  return own != nullptr ? own->slice(first, count) : column(position).slice(first, count);
}

Column Chunk::take(size_t position, size_t first, Rows wanted) const {
  if (const PackedColumn* own = packed(position)) return own->take(first, wanted);
  return tindra::take(column(position).slice(first, rows() - first), wanted);
}

void Chunk::pack(size_t position) {
  if (packed(position) != nullptr) return;
  Column& plain = column(position);
  std::shared_ptr<const PackedColumn> own = PackedColumn::of(plain);
  if (!own) return;
  packed_.resize(batch_.columns.size());
  packed_[position] = std::move(own);
  plain = {.type = plain.type, .length = plain.length, .dictionary = plain.dictionary};
}

void Chunk::pack() {
  for (size_t position = 0; position < batch_.columns.size(); ++position) pack(position);
}

void Chunk::unpack(size_t position) {
  if (packed(position) == nullptr) return;
  column(position) = slice(position, 0, rows());
  packed_[position] = nullptr;
}

Batch Chunk::load() const {
  if (inMemory()) {
    Batch batch = batch_;
    for (size_t position = 0; position < packed_.size(); ++position) {
      if (packed_[position]) batch.columns[position] = slice(position, 0, rows());
    }
    return batch;
  }
  Batch batch{rows(), {}};
  file_->read(positions_.front(), positions_.back(), batch.columns);
  return batch;
}

Batch Chunk::load(std::span<const size_t> columns) const {
  Batch batch{rows(), {}};
  batch.columns.reserve(columns.size());
  if (inMemory()) {
    for (const size_t position : columns) batch.columns.push_back(slice(position, 0, rows()));
    return batch;
  }
  for (size_t first = 0, end = 1; first < columns.size(); first = end++) {
    while (end < columns.size() && columns[end] == columns[end - 1] + 1) ++end;
    file_->read(positions_[columns[first]], positions_[columns[end - 1] + 1], batch.columns);
  }
  return batch;
}

Spiller::Spiller(const Query& query)
    : query_(query),
      file_(std::make_shared<SpillFile>(query.settings().tempDir, query.budget()->limit() / 32)) {}

Chunk Spiller::keep(Batch batch, bool packs) {
  Chunk chunk(std::move(batch));
  if (isMemoryShort(query_)) spill(chunk);
  if (packs) chunk.pack();
  return chunk;
}

void Spiller::spill(Chunk& chunk) {
  if (!chunk.inMemory()) return;
  const Batch batch = chunk.load();
  chunk.positions_ = file_->write(batch.columns);
  chunk.spilledBytes_ = batch.byteSize();
  chunk.packed_.clear();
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
