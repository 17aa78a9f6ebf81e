#pragma once

#include <map>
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
  StoredType stored;
  /// Its type after StoredFormat::makeRaw, if that changes how any of it is read.
  std::optional<DataType> rawType;
  /// Whether the file's metadata shows that it holds only nulls.
  bool isEmpty = false;
};

/// The columns of files that carry their own types, unified by name. A `column` past the
/// fields is a raw one, as in Format::storedColumns.
class UnifiedSchema {
 public:
  UnifiedSchema() = default;
  UnifiedSchema(const Query& query, const ScanOptions& scan,
                std::vector<std::vector<FileColumn>> files);

  const std::vector<Field>& fields() const { return fields_; }
  const std::vector<contract::StoredColumn>& storedColumns() const { return storedColumns_; }
  const std::vector<size_t>& emptyColumns() const { return emptyColumns_; }
  bool isRaw(size_t column) const { return column >= fields_.size(); }
  const Field& field(size_t column) const {
    return isRaw(column) ? rawFields_.at(column) : fields_[column];
  }
  /// Nothing where the file lacks the column, or has only nulls for it.
  std::optional<size_t> positionOf(size_t file, size_t column) const;

 private:
  void dropEmptyIfInConflict(size_t column, const std::vector<std::vector<FileColumn>>& files,
                             const std::optional<DataType>& declared);
  void noteStoredType(size_t column, const std::vector<std::vector<FileColumn>>& files, bool isUtc);

  std::vector<Field> fields_;
  std::map<size_t, Field> rawFields_;
  std::vector<contract::StoredColumn> storedColumns_;
  std::vector<size_t> emptyColumns_;
  std::vector<std::vector<std::optional<uint32_t>>> positions_;
};

/// Gives a file's column its unified type. Throws a DecodeError for a value that does not fit.
Column castToUnified(Column column, const DataType& type, const ValueOrigin& origin);

}  // namespace tindra::io
