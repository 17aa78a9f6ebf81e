#include "exec/commands.h"

#include <utility>

#include "core/column_ops.h"
#include "exec/column_data.h"
#include "exec/cursor.h"
#include "exec/expr/kernels.h"
#include "exec/plan.h"
#include "exec/profile.h"
#include "exec/storage/stored_table.h"

namespace tindra {
namespace {

/// JavaScript takes a result in portions of about this many columns of a batch, so that no one
/// turn of its event loop is long.
constexpr size_t kColumnsPerPortion = 512;

Value store(Query& query, const Value& request) {
  Types types;
  for (const Field& field : fieldsFromValue(request["fields"])) types.push_back(field.type);
  StoredTableBuilder builder(query, types);
  size_t rows = 0;
  for (const Value& batch : request["batches"].list()) rows += batch["rows"].index();
  const size_t partitionRows = rowsPerPartition(query, rows);
  size_t added = 0;
  importBatches(types, request["batches"], request["dictionaries"], [&](const Batch& batch) {
    query.checkCancelled();
    for (size_t start = 0; start < batch.rows; start += partitionRows) {
      Batch slice = batch.slice(start, std::min(partitionRows, batch.rows - start));
      const size_t partition = std::exchange(added, added + slice.rows) / partitionRows;
      builder.add(partition, std::move(slice));
    }
  });
  const std::shared_ptr<StoredTable> table = builder.finish();
  table->shareDictionaries(query);
  return describeStored(table);
}

Value cache(Query& query, const Value& request) {
  const std::shared_ptr<StoredTable> table =
      StoredTable::of(query, *openPlan(query, request["plan"]), "caching");
  table->shareDictionaries(query);
  return describeStored(table);
}

/// A finished result on its way to JavaScript.
class Result : public Handle {
 public:
  Result(const Query& query, std::shared_ptr<StoredTable> table)
      : table_(std::move(table)), chunks_(table_->chunks()), exporter_(isMemoryShort(query)) {
    for (const Chunk* chunk : chunks_) {
      if (chunk->inMemory()) exporter_.expect(chunk->load());
    }
  }

  bool exhausted() const { return sent_ == chunks_.size(); }

  Value nextPortion() {
    std::vector<Batch> batches;
    for (size_t columns = 0; !exhausted() && columns < kColumnsPerPortion; ++sent_) {
      batches.push_back(chunks_[sent_]->load());
      columns += chunks_[sent_]->inMemory() ? table_->types().size() + 1 : kColumnsPerPortion / 4;
    }
    return exporter_.exportBatches(batches);
  }

 private:
  std::shared_ptr<StoredTable> table_;
  std::vector<const Chunk*> chunks_;
  size_t sent_ = 0;
  BatchExporter exporter_;
};

/// `{ portion, more }`
Value fetch(Query&, const Value& request) {
  const auto result = request["result"].handle<Result>();
  Value portion = result->nextPortion();
  return Value::Object{{"portion", std::move(portion)}, {"more", !result->exhausted()}};
}

/// `{ portion, result }`, with a handle to fetch the rest from if there is more. Gives null as soon
/// as the rows are more than `mostRows`.
Value collect(Query& query, const Value& request) {
  const StreamPtr stream = openPlan(query, request["plan"]);
  const size_t mostRows = request["mostRows"].index();
  struct TooMany {};
  StoredTableBuilder builder(query, stream->types());
  std::atomic<size_t> rows = 0;
  try {
    drain(query, *stream, "collecting", [&](Batch batch, size_t partition, size_t) {
      if ((rows += batch.rows) > mostRows) throw TooMany();
      builder.add(partition, std::move(batch));
    });
  } catch (const TooMany&) {
    return {};
  }
  std::shared_ptr<StoredTable> table = builder.finish();
  if (table->rows() <= query.batchRows() && table->chunks().size() > 1) {
    table = StoredTable::of(query, table->types(), table->concatenated(query));
  }
  const auto result = std::make_shared<Result>(query, std::move(table));
  Value portion = result->nextPortion();
  return Value::Object{{"portion", std::move(portion)},
                       {"result", result->exhausted() ? Value() : Value(result)}};
}

Value openCursor(Query& query, const Value& request) {
  return std::make_shared<Cursor>(query, request["plan"]);
}

/// A portion of one batch with the `fraction` read so far, or null at the end.
Value readCursor(Query& query, const Value& request) {
  const auto cursor = request["cursor"].handle<Cursor>();
  const std::optional<Batch> batch = cursor->next(query);
  if (!batch) return {};
  BatchExporter exporter(true);
  exporter.expect(*batch);
  Value::Object portion = exporter.exportBatches({&*batch, 1}).object();
  portion.emplace_back("fraction", cursor->fractionRead());
  return portion;
}

Value partitionSizes(Query& query, const Value& request) {
  const StreamPtr stream = openPlan(query, request["plan"]);
  std::vector<double> sizes(stream->partitions());
  drain(query, *stream, "counting", [&](const Batch& batch, size_t partition, size_t) {
    sizes[partition] += static_cast<double>(batch.rows);
  });
  return Value::ofDoubles(sizes);
}

Value profile(Query& query, const Value& request) {
  Profile measured(request["plan"]);
  drain(query, *openPlan(query, request["plan"]), "profiling", [](const Batch&, size_t, size_t) {});
  return measured.report();
}

}  // namespace

void registerExec() {
  registerCommand("store", store);
  registerCommand("cache", cache);
  registerCommand("collect", collect);
  registerCommand("fetch", fetch);
  registerCommand("openCursor", openCursor);
  registerCommand("readCursor", readCursor);
  registerCommand("partitionSizes", partitionSizes);
  registerCommand("profile", profile);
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
