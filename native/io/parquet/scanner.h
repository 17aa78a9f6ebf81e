#pragma once

#include "io/files/unified_schema.h"
#include "io/format.h"
#include "io/parquet/pruning.h"

namespace tindra::io::parquet {

struct ParquetFile {
  InputFile input;
  Schema schema;
  std::vector<RowGroup> groups;
};

/// Opened files, read as one table.
struct ParquetFiles {
  std::vector<ParquetFile> files;
  UnifiedSchema unified;
  /// Whether the session's time zone is UTC.
  bool isUtc = true;

  /// Null where the file lacks the column.
  const SchemaNode* nodeOf(size_t file, size_t column) const;
  /// Nothing where the file lacks the column, or where it is nested.
  std::optional<FlatChunk> flatChunkOf(const Split& split, size_t column) const;
};

std::unique_ptr<Scanner> makeScanner(Query& query, const ParquetFiles& table,
                                     std::vector<size_t> columns);

}  // namespace tindra::io::parquet
