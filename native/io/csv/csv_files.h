#pragma once

#include <optional>
#include <string>
#include <vector>

#include "io/csv/column_parser.h"

namespace tindra::io {

struct CsvColumn {
  std::string name;
  bool isNamed;
  std::optional<DataType> declared;
  CellParser parser;
  CellType cellType;
  /// By the option columns, and not merely for want of inference.
  bool isDeclaredText;

  DataType type() const { return declared.value_or(typeOf(cellType)); }
};

/// The rows of a file that start from `begin` and before `limit`.
struct CsvRange {
  size_t file;
  uint64_t begin;
  uint64_t limit;
  /// Where the first of them starts, and how many there are, once type inference has found out.
  uint64_t start = 0;
  size_t rows = 0;
};

/// CSV files as one table: their columns unified by name, and their rows cut into ranges.
class CsvFiles {
 public:
  CsvFiles(Query& query, const ScanOptions& scan, const contract::CsvReadOptions& given,
           const std::vector<TextFile>& files);
  CsvFiles(const CsvFiles&) = delete;
  CsvFiles& operator=(const CsvFiles&) = delete;

  /// Nothing where the file lacks the column.
  std::optional<size_t> positionOf(size_t file, size_t column) const;
  /// What RowBlock::findRows takes.
  std::span<const TypedField> typedFields(size_t file) const { return typedFields_[file]; }
  /// Splits a range whose start type inference has found.
  void reload(RowBlock& block, const CsvRange& range) const;
  /// The same for as much of its file as shows what the columns are like.
  void reloadHead(RowBlock& block, const CsvRange& range) const;
  std::vector<Field> fields() const;
  std::vector<size_t> emptyColumns() const;

  CsvOptions options;
  std::vector<CsvLayout> layouts;
  std::vector<CsvColumn> columns;
  std::vector<CsvRange> ranges;

 private:
  void unifyColumns(const ScanOptions& scan);
  void keepFirstRows(const Query& query, size_t count);
  void makeRanges(const Query& query);

  /// For each file, the column of each field.
  std::vector<std::vector<uint32_t>> positions_;
  std::vector<std::vector<TypedField>> typedFields_;
};

}  // namespace tindra::io
