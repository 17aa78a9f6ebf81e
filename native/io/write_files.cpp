#include <utility>

#include "exec/plan.h"
#include "io/registry.h"
#include "io/write/ordered_jobs.h"
#include "io/write/partition_folders.h"

namespace tindra::io {
namespace {

constexpr size_t kMaxJobBytes = size_t{64} << 20;
/// A partitioned job is large, so that each folder's share makes a useful block.
constexpr size_t kPartitionedJobRows = size_t{1} << 19;

/// Where the rows can be counted beforehand, an even number of equal blocks shares out best.
size_t evenBlockRows(const Query& query, const Stream& stream, size_t maxRows) {
  size_t rows = 0;
  for (size_t i = 0; i < stream.partitions(); ++i) {
    const auto known = stream.rowsIn(i);
    if (!known) return maxRows;
    rows += *known;
  }
  if (rows <= std::min(maxRows, query.batchRows() * 4)) return maxRows;
  const size_t blocks = (rows + 2 * maxRows - 1) / (2 * maxRows) * 2;
  return (rows + blocks - 1) / blocks;
}

void write(Query& query, const contract::WriteFilesRequest& request) {
  const StreamPtr stream = openPlan(query, request.plan);
  const std::vector<size_t>& keys = request.partitionBy;
  std::vector<std::string> keyNames;
  keyNames.reserve(keys.size());
  for (const size_t key : keys) keyNames.push_back(request.columns[key].name);
  std::vector<size_t> stored;
  std::vector<OutputField> fields;
  for (size_t i = 0; i < request.columns.size(); ++i) {
    if (std::ranges::find(keys, i) != keys.end()) continue;
    const auto& [name, storedType] = request.columns[i];
    const DataType type = withoutVectors(stream->types()[i]);
    stored.push_back(i);
    fields.push_back({{name, type}, resolveStoredType(type, storedType)});
  }

  const auto encoder = dispatch(
      request.format, [&](const auto& options) { return makeEncoder(query, fields, options); });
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

  size_t jobRows = std::max(blockRows, kPartitionedJobRows);
  if (keys.empty()) {
    jobRows = encoder->hasChosenBlockRows() ? blockRows : evenBlockRows(query, *stream, blockRows);
  }
  const JobLimits limits{jobRows,
                         std::min(kMaxJobBytes, query.budget()->limit() / 16 / query.threads())};
  const auto fileSystem = fileSystemFor(request.fileSystem);
  Destination destination(query, *fileSystem,
                          {request.target, request.staging, !keys.empty(), request.overwrite},
                          *encoder);
  writeInOrder(query, *stream, limits, destination, encode);
  std::vector<Field> typedKeys;
  for (const size_t key : keys) {
    const auto& [name, storedType] = request.columns[key];
    if (storedType.kind != StoredKind::Null) typedKeys.push_back({name, stream->types()[key]});
  }
  destination.commit(markerOf(typedKeys));
}

}  // namespace
}  // namespace tindra::io

namespace tindra::contract {

void writeFiles(Query& query, const WriteFilesRequest& request) { io::write(query, request); }

}  // namespace tindra::contract
