#include "core/builders.h"
#include "core/scalar_text.h"
#include "io/files/cache_rows.h"
#include "io/files/file_source.h"
#include "io/registry.h"
#include "io/text/text_file.h"

namespace tindra::io {
namespace {

/// What a read leaves for its next attempt.
struct OpenFiles : Handle {
  explicit OpenFiles(ScanOptions options) : scan(std::move(options)) {}
  ScanOptions scan;
};

ScanOptions openFiles(const Query& query, const contract::ReadFilesRequest& request) {
  if (request.guessed) {
    ScanOptions scan = request.guessed->files.as<OpenFiles>()->scan;
    scan.guesses = request.guessed->guesses;
    return scan;
  }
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
  return {sourceInfoOf(cacheRows(query, *rows, source.rows())), fields, storedColumns,
          source.emptyColumns()};
}

PartitionColumn sourceColumn(const std::string& name, const ScanOptions& scan,
                             const Format& format) {
  if (std::ranges::find(format.schema(), name, &Field::name) != format.schema().end() ||
      std::ranges::find(scan.partitionKeys, name) != scan.partitionKeys.end()) {
    throw Error("DUPLICATE_COLUMN",
                "sourceColumn is " + quoteForMessage(name) +
                    ", but the data has a column of that name. Choose another.");
  }
  TextBuilder paths;
  for (const InputFile& file : scan.files) paths.add(file.path());
  return {name, paths.finish(TypeId::String)};
}

contract::OpenedFiles read(Query& query, const contract::ReadFilesRequest& request,
                           const ScanOptions& scan) {
  const auto* csv = std::get_if<contract::CsvReadOptions>(&request.format);
  if (csv != nullptr && request.memory && scan.partitionKeys.empty() && !request.sourceColumn) {
    // Inferring the types parses every cell, so the rows are kept from that same pass.
    const CachedCsv cached = cacheCsv(query, scan, *csv);
    return {sourceInfoOf(cached.table), cached.fields, {}, cached.emptyColumns};
  }
  auto format = dispatch(request.format,
                         [&](const auto& options) { return openFormat(query, scan, options); });
  std::vector<PartitionColumn> constants = partitionColumns(query, request);
  if (request.sourceColumn) constants.push_back(sourceColumn(*request.sourceColumn, scan, *format));
  const auto source =
      std::make_shared<FileSource>(std::move(format), scan.files.size(), std::move(constants));
  if (request.memory) return cacheAll(query, *source);
  return {
      {source, source->rows()}, source->fields(), source->storedColumns(), source->emptyColumns()};
}

}  // namespace
}  // namespace tindra::io

namespace tindra::contract {

ReadFilesAnswer readFiles(Query& query, const ReadFilesRequest& request) {
  io::ScanOptions scan = io::openFiles(query, request);
  try {
    return io::read(query, request, scan);
  } catch (io::EncodingsNeeded& needed) {
    scan.files = std::move(needed.files);
    return UnknownEncodings{std::make_shared<io::OpenFiles>(std::move(scan)),
                            std::move(needed.samples)};
  }
}

}  // namespace tindra::contract
