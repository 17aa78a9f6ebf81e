#include "io/read_files.h"

#include "io/arrow/read_arrow.h"
#include "io/csv/read_csv.h"
#include "io/files/cache_rows.h"
#include "io/files/file_source.h"
#include "io/files/partition_columns.h"
#include "io/fs/local_file_system.h"
#include "io/json/read_json.h"
#include "io/parquet/read_parquet.h"

namespace tindra::io {
namespace {

ScanOptions openRequest(Query& query, const Value& request) {
  ScanOptions opened;
  opened.spool = std::make_shared<Spool>(query.settings().tempDir);
  opened.declared = fieldsFromValue(request["declared"]);
  opened.options = request["options"];
  for (const Value& key : request["keys"].list()) opened.partitionKeys.push_back(key.text());
  for (const Value& file : request["files"].list()) {
    query.checkCancelled();
    opened.files.emplace_back(file["path"].text(),
                              makeFileSystem()->open(query, file["path"].text(), opened.spool));
  }
  return opened;
}

std::unique_ptr<Format> openTable(Query& query, const std::string& format,
                                  const ScanOptions& request) {
  if (format == "csv") return openCsv(query, request);
  if (format == "parquet") return openParquet(query, request);
  return format == "arrow" ? openArrow(query, request) : openJson(query, request);
}

Value withFields(const Value& source, const std::vector<Field>& fields) {
  Value::Object members = source.object();
  members.emplace_back("fields", fieldsToValue(fields));
  return members;
}

}  // namespace

Value readFiles(Query& query, const Value& request) {
  const ScanOptions opened = openRequest(query, request);
  const std::string& format = request["format"].text();
  const bool keepsRows = request["memory"].flag();
  if (format == "csv" && keepsRows && opened.partitionKeys.empty()) {
    const CachedCsv cached = cacheCsv(query, opened);
    return withFields(describeStored(cached.table), cached.fields);
  }
  const auto source =
      std::make_shared<FileSource>(openTable(query, format, opened), opened.files.size(),
                                   partitionColumns(query, opened, request["files"]));
  const std::vector<Field> fields = source->fields();
  if (!keepsRows) {
    return withFields(Value::Object{{"handle", source}, {"rows", source->rows()}}, fields);
  }
  const StreamPtr rows = source->open(query, {firstPositions(fields.size()), {}});
  return withFields(describeStored(cacheRows(query, *rows, source->rows())), fields);
}

}  // namespace tindra::io
