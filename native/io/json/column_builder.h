#pragma once

#include <vector>

#include "core/builders.h"
#include "io/json/type_tree.h"
#include "io/text/cell_parser.h"

namespace tindra::io::json {

/// A value as a given scalar type that is not text. A string may hold any of them.
std::optional<CellValue> convert(std::string_view text, const DataType& type,
                                 const ValueFormat& valueFormat);

enum class Fit : uint8_t { Exact, Rounded, None };
/// How a declared column takes a value.
Fit fitOf(Tape& tape, const Token& token, const DataType& type, const ValueFormat& valueFormat);

/// Builds a column from values that the first pass has shown to fit its type.
class ColumnBuilder {
 public:
  ColumnBuilder(DataType type, const ValueFormat& valueFormat);

  void add(Tape& tape, size_t place);
  void addNull();
  size_t size() const { return rows_; }
  /// Ends the builder's life.
  Column finish();

 private:
  void addScalar(Tape& tape, const Token& token);
  void addMembers(Tape& tape, size_t place);
  void addBits(Int128 bits);

  DataType type_;
  const ValueFormat& valueFormat_;
  size_t rows_ = 0;
  ValidityBuilder validity_;
  Array<char> values_;
  Array<int64_t> offsets_;
  std::vector<ColumnBuilder> children_;
  KeyIndex keys_;
  /// For each field, where the object in hand has its value, or 0.
  std::vector<size_t> places_;
};

}  // namespace tindra::io::json
