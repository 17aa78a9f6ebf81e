#pragma once

#include <algorithm>
#include <optional>
#include <string>
#include <vector>

#include "contract/generated/files.h"
#include "core/query.h"
#include "io/csv/line_index.h"
#include "io/text/cell_parser.h"

namespace tindra::io {

/// The options of a read, in the form that the parsers use.
struct CsvOptions {
  CsvOptions(const Query& query, const contract::CsvReadOptions& options);
  CsvOptions(const CsvOptions&) = delete;
  CsvOptions& operator=(const CsvOptions&) = delete;

  /// Of an unquoted field.
  bool isNull(std::string_view text) const {
    return (nullLengths >> std::min<size_t>(text.size(), 63) & 1) != 0 &&
           std::ranges::find(nullValues, text) != nullValues.end();
  }

  /// What `syntax` has a view of.
  std::string comment;
  /// Its delimiter is 0 unless the user gave one.
  CsvSyntax syntax;
  std::optional<bool> header;
  std::optional<size_t> skip;
  size_t skipAfterHeader;
  std::optional<size_t> skipFooter;
  std::optional<bool> skipEmptyRows;
  std::optional<size_t> maxRows;
  bool skipBadRows;
  bool fillsShortRows;
  bool inferSchema;
  ValueFormat valueFormat;
  std::vector<std::string> nullValues{"", "NA"};
  /// Whether the user chose these, which leaves no doubt about them.
  bool hasOwnNullValues;
  bool hasOwnCentury;
  /// A bit for the length of each null value.
  uint64_t nullLengths = 0;
  /// Whether a null value could be taken for a number or a date, as -999 could.
  bool nullsLookLikeValues = false;
};

/// A field without its quotes, or without the spaces around it. Escapes are still in it.
struct Cell {
  std::string_view text;
  bool quoted;

  static Cell of(std::string_view field, char quote) {
    const auto isPlain = [](char c) { return static_cast<signed char>(c) > ' '; };
    if (field.empty()) return {field, false};
    if (!isPlain(field.front()) || !isPlain(field.back())) field = trimSpaces(field);
    if (field.size() < 2 || field.front() != quote || field.back() != quote || quote == 0) {
      return {field, false};
    }
    return {field.substr(1, field.size() - 2), true};
  }

  /// What a number or a date is parsed from.
  std::string_view bare() const { return quoted ? trimSpaces(text) : text; }
  /// Writes at most text.size() bytes, and returns their end.
  char* unescape(char* out, const CsvSyntax& syntax) const;
};

}  // namespace tindra::io
