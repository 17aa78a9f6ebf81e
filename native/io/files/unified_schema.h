#pragma once

#include <optional>
#include <vector>

#include "io/files/stored_values.h"
#include "io/format.h"

namespace tindra::io {

/// A column of one Parquet or Arrow file.
struct FileColumn {
  Field field;
  /// Of a column that is not nested. A declared type may change it.
  StoredFormat* format = nullptr;
  /// Its type is that of nulls alone, so it goes with any other.
  bool isAlwaysNull = false;
};

/// The columns of files that carry their own types, united by name.
class UnifiedSchema {
 public:
  UnifiedSchema() = default;
  UnifiedSchema(const ScanOptions& scan, std::vector<std::vector<FileColumn>> files);

  const std::vector<Field>& fields() const { return fields_; }
  /// Nothing where the file lacks the column, or has only nulls for it.
  std::optional<size_t> positionOf(size_t file, size_t column) const;

 private:
  std::vector<Field> fields_;
  std::vector<std::vector<std::optional<uint32_t>>> positions_;
};

/// Gives a file's column its united type. Throws a DecodeError for a value that does not fit.
Column castToUnified(Column column, const DataType& type, const ValueOrigin& origin);

}  // namespace tindra::io
