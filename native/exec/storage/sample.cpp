// A Bernoulli sample, drawn by geometric gaps from a fixed seed. Neighbouring rows are as likely to
// be drawn together as any others, which estimates of distinct values rely on.
#include <algorithm>
#include <cmath>

#include "core/column_ops.h"
#include "core/hash.h"
#include "exec/storage/stored_table.h"

namespace tindra {
namespace {

/// Long text makes for a smaller sample.
constexpr double kMaxSampleBytes = 2 << 20;

}  // namespace

std::optional<Batch> StoredTable::sample(std::span<const size_t> columns, size_t wanted) const {
  size_t bytes = 1;
  for (const Chunk* chunk : chunks()) {
    for (const size_t column : columns) bytes += chunk->inMemory() ? chunk->bytes(column) : 0;
  }
  const double share = std::min(static_cast<double>(wanted) / static_cast<double>(rows_),
                                kMaxSampleBytes / static_cast<double>(bytes));
  const double logOfMiss = share < 1 ? std::log1p(-share) : -INFINITY;
  uint64_t draws = 0;
  const auto gap = [&] {
    return static_cast<size_t>(std::log1p(-unitInterval(randomBits(0, draws++))) / logOfMiss);
  };
  std::vector<Batch> parts;
  size_t next = gap();
  for (const Chunk* chunk : chunks()) {
    if (!chunk->inMemory()) continue;
    Array<RowIndex> rows;
    for (; next < chunk->rows(); next += 1 + gap()) rows.push(static_cast<RowIndex>(next));
    next -= chunk->rows();
    if (rows.empty()) continue;
    parts.push_back({rows.size(), {}});
    for (const size_t column : columns)
      parts.back().columns.push_back(chunk->take(column, 0, rows));
  }
  if (parts.empty()) return std::nullopt;
  return concat(selectTypes(types_, columns), parts);
}

}  // namespace tindra
