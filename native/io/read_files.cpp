#include "io/files/cache_rows.h"
#include "io/files/file_source.h"
#include "io/registry.h"

namespace tindra::io {
namespace {

ScanOptions openFiles(const Query& query, const contract::ReadFilesRequest& request) {
  ScanOptions scan{{},
                   std::make_shared<Spool>(query.settings().tempDir),
                   request.declared,
                   request.partitionKeys,
                   request.exactDecimals};
  const auto fileSystem = fileSystemFor(request.fileSystem);
  for (const contract::ListedFile& file : request.files) {
    query.checkCancelled();
    scan.files.emplace_back(file.path, fileSystem->open(query, file.path, scan.spool));
  }
  return scan;
}

/// Of the raw columns, only those that cannot be had again are kept.
contract::OpenedFiles cacheAll(Query& query, const FileSource& source) {
  const std::vector<Field> fields = source.fields();
  std::vector<contract::StoredColumn> storedColumns = source.storedColumns();
  std::vector<size_t> columns = firstPositions(fields.size());
  for (contract::StoredColumn& column : storedColumns) {
    if (column.raw && column.raw->isIrreplaceable) {
      columns.push_back(column.raw->position);
      column.raw->position = columns.size() - 1;
    } else {
      column.raw.reset();
    }
  }
  const StreamPtr rows = source.open(query, {columns, {}});
  return {sourceInfoOf(cacheRows(query, *rows, source.rows())), fields, storedColumns};
}

contract::OpenedFiles read(Query& query, const contract::ReadFilesRequest& request) {
  const ScanOptions scan = openFiles(query, request);
  const auto* csv = std::get_if<contract::CsvReadOptions>(&request.format);
  if (csv != nullptr && request.memory && scan.partitionKeys.empty()) {
    // Inferring the types parses every cell, so the rows are kept from that same pass.
    const CachedCsv cached = cacheCsv(query, scan, *csv);
    return {sourceInfoOf(cached.table), cached.fields, {}};
  }
  auto format = dispatch(request.format,
                         [&](const auto& options) { return openFormat(query, scan, options); });
  const auto source = std::make_shared<FileSource>(std::move(format), scan.files.size(),
                                                   partitionColumns(query, request));
  if (request.memory) return cacheAll(query, *source);
  return {{source, source->rows()}, source->fields(), source->storedColumns()};
}

}  // namespace
}  // namespace tindra::io

namespace tindra::contract {

OpenedFiles readFiles(Query& query, const ReadFilesRequest& request) {
  return io::read(query, request);
}

}  // namespace tindra::contract
