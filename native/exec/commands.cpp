// The commands of lib/contract/tables.ts.
#include "exec/commands.h"

#include <utility>

#include "core/column_ops.h"
#include "exec/column_data.h"
#include "exec/cursor.h"
#include "exec/expr/kernels.h"
#include "exec/plan.h"
#include "exec/storage/stored_table.h"

namespace tindra {
namespace {

/// JavaScript takes a result in pages of about this many columns of a batch, so that no one turn of
/// its event loop is long.
constexpr size_t kColumnsPerPage = 512;

/// A finished result on its way to JavaScript.
class Result : public Handle {
 public:
  Result(const Query& query, std::shared_ptr<StoredTable> table)
      : table_(std::move(table)), chunks_(table_->chunks()), exporter_(isMemoryShort(query)) {
    for (const Chunk* chunk : chunks_) {
      if (chunk->inMemory()) exporter_.expect(chunk->load());
    }
  }

  bool hasMore() const { return sent_ < chunks_.size(); }

  contract::ResultPage nextPage() {
    std::vector<Batch> batches;
    for (size_t columns = 0; hasMore() && columns < kColumnsPerPage; ++sent_) {
      batches.push_back(chunks_[sent_]->load());
      columns += chunks_[sent_]->inMemory() ? table_->types().size() + 1 : kColumnsPerPage / 4;
    }
    return exporter_.exportBatches(batches);
  }

 private:
  std::shared_ptr<StoredTable> table_;
  std::vector<const Chunk*> chunks_;
  size_t sent_ = 0;
  BatchExporter exporter_;
};

}  // namespace

contract::SourceInfo contract::store(Query& query, const StoreRequest& request) {
  StoredTableBuilder builder(query, request.types, true);
  size_t rows = 0;
  for (const RecordBatch& batch : request.batches) rows += batch.rows;
  const size_t partitionRows = rowsPerPartition(query, rows);
  size_t added = 0;
  importBatches(request, [&](const Batch& batch) {
    query.checkCancelled();
    for (size_t start = 0; start < batch.rows; start += partitionRows) {
      Batch slice = batch.slice(start, std::min(partitionRows, batch.rows - start));
      const size_t partition = std::exchange(added, added + slice.rows) / partitionRows;
      builder.add(partition, std::move(slice));
    }
  });
  const std::shared_ptr<StoredTable> table = builder.finish();
  table->shareDictionaries(query);
  return sourceInfoOf(table);
}

contract::SourceInfo contract::cache(Query& query, const PlanRequest& request) {
  const std::shared_ptr<StoredTable> table =
      StoredTable::cached(query, *openPlan(query, request.plan));
  table->shareDictionaries(query);
  return sourceInfoOf(table);
}

std::optional<contract::FirstPage> contract::collect(Query& query, const CollectRequest& request) {
  const StreamPtr stream = openPlan(query, request.plan);
  struct TooMany {};
  StoredTableBuilder builder(query, stream->types());
  std::atomic<size_t> rows = 0;
  try {
    drain(query, *stream, "collecting", [&](Batch batch, size_t partition, size_t) {
      if ((rows += batch.rows) > request.maxRows) throw TooMany();
      builder.add(partition, std::move(batch));
    });
  } catch (const TooMany&) {
    return std::nullopt;
  }
  std::shared_ptr<StoredTable> table = builder.finish();
  if (table->rows() <= query.batchRows() && table->chunks().size() > 1) {
    table = StoredTable::of(query, table->types(), table->concatenated(query));
  }
  const auto result = std::make_shared<Result>(query, std::move(table));
  FirstPage first{.page = result->nextPage()};
  if (result->hasMore()) first.rest = result;
  return first;
}

contract::NextPage contract::fetch(Query&, const FetchRequest& request) {
  const auto result = request.result.as<Result>();
  return {.page = result->nextPage(), .hasMore = result->hasMore()};
}

contract::AnyHandle contract::openCursor(Query& query, const PlanRequest& request) {
  return std::make_shared<Cursor>(query, request.plan);
}

std::optional<contract::CursorPage> contract::readCursor(Query& query,
                                                         const CursorRequest& request) {
  const auto cursor = request.cursor.as<Cursor>();
  const std::optional<Batch> batch = cursor->next(query);
  if (!batch) return std::nullopt;
  BatchExporter exporter(true);
  exporter.expect(*batch);
  return CursorPage{.page = exporter.exportBatches({&*batch, 1}),
                    .fractionRead = cursor->fractionRead()};
}

std::vector<size_t> contract::partitionSizes(Query& query, const PlanRequest& request) {
  const StreamPtr stream = openPlan(query, request.plan);
  std::vector<size_t> sizes(stream->partitions());
  drain(query, *stream, "counting",
        [&](const Batch& batch, size_t partition, size_t) { sizes[partition] += batch.rows; });
  return sizes;
}

void contract::discard(Query& query, const PlanRequest& request) {
  drain(query, *openPlan(query, request.plan), "profiling", [](const Batch&, size_t, size_t) {});
}

void registerExec() {
  registerArithmetic();
  registerLogic();
  registerCasts();
  registerText();
  registerPatterns();
  registerTime();
  registerNested();
  registerSpecial();
}

}  // namespace tindra
