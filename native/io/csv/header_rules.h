#pragma once

#include "io/csv/sample.h"

namespace tindra::io {

/// How many lines it takes to show what a table is like.
inline constexpr size_t kEnoughLines = 8;

/// Tells a line of names from a row of data.
class HeaderRules {
 public:
  explicit HeaderRules(const CsvOptions& options) : parser_(options.valueFormat, std::nullopt) {}

  /// A number, a date or a boolean.
  bool isValue(const Cell& cell) const;
  /// Wide tables are headed by years or dates, so those may be names where the first is one.
  bool looksLikeData(const SampleLine& line, bool mayBeWide) const;
  /// Whether a name stands above a column of numbers or dates.
  bool namesValues(const SampleLine& header, SampleLines rows) const;
  /// A year or a date.
  bool isPeriod(const Cell& cell) const;

 private:
  CellParser parser_;
};

}  // namespace tindra::io
