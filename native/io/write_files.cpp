#include "io/write_files.h"

#include <utility>

#include "exec/plan.h"
#include "io/arrow/write_arrow.h"
#include "io/csv/write_csv.h"
#include "io/fs/local_file_system.h"
#include "io/json/write_json.h"
#include "io/parquet/write_parquet.h"
#include "io/write/ordered_jobs.h"
#include "io/write/partition_folders.h"

namespace tindra::io {
namespace {

constexpr size_t kMaxJobBytes = size_t{64} << 20;
/// A partitioned job is large, so that each folder's share makes a useful block.
constexpr size_t kPartitionedJobRows = size_t{1} << 19;

std::unique_ptr<Encoder> encoderFor(Query& query, const Value& request,
                                    const std::vector<Field>& fields) {
  const std::string& format = request["format"].text();
  const auto make = format == "csv"       ? csvEncoder
                    : format == "json"    ? jsonEncoder
                    : format == "parquet" ? parquetEncoder
                                          : arrowEncoder;
  return make(query, fields, request["options"]);
}

/// Where the rows can be counted beforehand, an even number of equal blocks shares out best.
size_t evenBlockRows(const Query& query, const Stream& stream, size_t most) {
  size_t rows = 0;
  for (size_t i = 0; i < stream.partitions(); ++i) {
    const auto known = stream.rowsIn(i);
    if (!known) return most;
    rows += *known;
  }
  if (rows <= std::min(most, query.batchRows() * 4)) return most;
  const size_t blocks = (rows + 2 * most - 1) / (2 * most) * 2;
  return (rows + blocks - 1) / blocks;
}

}  // namespace

Value writeFiles(Query& query, const Value& request) {
  const StreamPtr stream = openPlan(query, request["plan"]);
  const Value::List& names = request["names"].list();
  const std::vector<size_t> keys = request["partitionBy"].indices();
  std::vector<std::string> keyNames;
  keyNames.reserve(keys.size());
  for (const size_t key : keys) keyNames.push_back(names[key].text());
  std::vector<size_t> stored;
  std::vector<Field> fields;
  for (size_t i = 0; i < names.size(); ++i) {
    if (std::ranges::find(keys, i) != keys.end()) continue;
    stored.push_back(i);
    fields.push_back({names[i].text(), withoutVectors(stream->types()[i])});
  }

  const auto encoder = encoderFor(query, request, fields);
  const size_t blockRows = encoder->blockRows();
  const auto encode = [&](std::vector<Batch> batches) {
    for (Batch& batch : batches) {
      for (Column& column : batch.columns) column = withoutVectors(std::move(column));
    }
    FolderBlocks blocks;
    if (keys.empty()) {
      blocks.emplace_back("", encoder->encode(batches));
      return blocks;
    }
    Types types;
    for (const Column& column : batches[0].columns) types.push_back(column.type);
    const Batch whole = concat(types, std::exchange(batches, {}));
    const Batch values = whole.select(stored);
    for (const auto& [path, rows] : foldersOf(keyNames, whole.select(keys).columns)) {
      for (size_t start = 0; start < rows.size(); start += blockRows) {
        query.checkCancelled();
        const Batch part =
            take(values, {rows.data() + start, std::min(blockRows, rows.size() - start)});
        blocks.emplace_back(path, encoder->encode({&part, 1}));
        blocks.back().second.bytes.shrink();
      }
    }
    return blocks;
  };

  const bool isSized = !request["options"]["rowGroupSize"].isNull();
  const JobLimits limits{!keys.empty() ? std::max(blockRows, kPartitionedJobRows)
                         : isSized     ? blockRows
                                       : evenBlockRows(query, *stream, blockRows),
                         std::min(kMaxJobBytes, query.budget()->limit() / 16 / query.threads())};
  const auto fileSystem = makeFileSystem();
  Destination destination(query, *fileSystem,
                          {request["target"].text(), request["staging"].text(), !keys.empty(),
                           request["overwrite"].flag()},
                          *encoder);
  writeInOrder(query, *stream, limits, destination, encode);
  destination.commit();
  return {};
}

}  // namespace tindra::io
