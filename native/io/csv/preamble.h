#pragma once

#include <optional>

#include "io/csv/header_rules.h"
#include "io/csv/layout.h"

namespace tindra::io {

/// Where a table starts, below some lines that are not part of it.
struct TableStart {
  uint64_t offset;
  char delimiter;
  /// False if nothing but its width suggests that the line is a header.
  bool isSure;
};

/// Finds the header of a file that has titles, notes or comments above it.
class PreambleFinder {
 public:
  /// `lines` are the first of the layout's, split by its syntax. There is at least one.
  PreambleFinder(const Query& query, const CsvOptions& options, const CsvLayout& layout,
                 SampleLines lines)
      : query_(query), options_(options), rules_(options), layout_(layout), lines_(lines) {}

  TableStart find() const;
  /// The first of the lines before `offset` that look like rows of a table, and not like notes.
  std::optional<uint64_t> findRowsAbove(uint64_t offset) const;

 private:
  /// What the last lines of the file have in common.
  struct Shape {
    CsvSyntax syntax;
    size_t width = 0;
    size_t extent = 0;
    size_t lines = 0;
    /// Whether a space follows the delimiter.
    bool isSpaced = false;
  };

  /// Gives `visit` each line from `begin` on, by its place among its neighbours, until that gives
  /// false.
  void forEachLine(uint64_t begin, const CsvSyntax& syntax,
                   FunctionRef<bool(SampleLines, size_t)> visit) const;
  std::optional<uint64_t> findRowsAbove(uint64_t offset, const CsvSyntax& syntax) const;
  size_t countTitles() const;
  bool isPlainly(size_t header) const;
  Shape shapeOfEnd(const SampleLine& header) const;
  std::optional<TableStart> searchFor(const Shape& shape, const SampleLine& header) const;
  bool startsTable(const Shape& shape, SampleLines lines) const;
  std::optional<TableStart> judge(const Shape& shape, const SampleLine& header, SampleLines lines,
                                  size_t place) const;

  const Query& query_;
  const CsvOptions& options_;
  HeaderRules rules_;
  const CsvLayout& layout_;
  SampleLines lines_;
};

}  // namespace tindra::io
