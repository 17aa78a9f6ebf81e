#include "io/files/cache_rows.h"

#include <deque>

#include "io/text/shared_dictionary.h"

namespace tindra::io {
namespace {

struct KeptBatch {
  Chunk chunk;
  /// The columns that the chunk still lacks.
  std::vector<std::pair<size_t, SharedDictionary::Codes>> encoded;
};

}  // namespace

std::shared_ptr<StoredTable> cacheRows(Query& query, Stream& stream, size_t rows) {
  const Types& types = stream.types();
  const bool packs = rows >= query.batchRows();
  Spiller spiller(query);
  std::deque<SharedDictionary> encoders;
  for (const DataType& type : types) {
    encoders.emplace_back(query.threads());
    if (!type.is(TypeId::String)) encoders.back().abandon();
  }
  std::vector<std::vector<KeptBatch>> kept(stream.partitions());
  drain(query, stream, "reading", [&](Batch batch, size_t partition, size_t worker) {
    KeptBatch& next = kept[partition].emplace_back(KeptBatch{Chunk(std::move(batch)), {}});
    if (isMemoryShort(query)) return spiller.spill(next.chunk);
    for (size_t i = 0; i < types.size(); ++i) {
      auto codes = encoders[i].encode(next.chunk.column(i), worker, rows);
      if (codes.codes.empty()) {
        if (packs) next.chunk.pack(i);
        continue;
      }
      next.encoded.emplace_back(i, std::move(codes));
      next.chunk.column(i) = {};
    }
  });

  std::vector<SharedDictionary::Blocks> blocks(types.size());
  for (const std::vector<KeptBatch>& batches : kept) {
    for (const KeptBatch& batch : batches) {
      for (const auto& [column, codes] : batch.encoded) blocks[column].push_back(&codes);
    }
  }
  SharedDictionary::merge(query, encoders, blocks, rows);

  std::vector<StoredTable::Partition> partitions(kept.size());
  query.parallelFor(kept.size(), [&](size_t partition, size_t) {
    for (KeptBatch& batch : kept[partition]) {
      for (auto& [i, codes] : batch.encoded) {
        batch.chunk.column(i) = encoders[i].finish(std::move(codes));
        if (packs) batch.chunk.pack(i);
      }
      // Text that lost its codes may have grown.
      if (query.budget()->available() < query.budget()->limit() / 2) spiller.spill(batch.chunk);
      partitions[partition].push_back(std::move(batch.chunk));
    }
  });
  return std::make_shared<StoredTable>(types, std::move(partitions));
}

}  // namespace tindra::io
