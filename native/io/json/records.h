#pragma once

#include <vector>

#include "io/text/text_file.h"

namespace tindra::io::json {

/// Part of a file that holds whole records.
struct Range {
  size_t file;
  uint64_t begin;
  uint64_t end;
  /// Whether line ends part the records. Otherwise their brackets do.
  bool byLines;
  /// Once type inference has counted them.
  size_t rows = 0;
};

/// Cuts up JSON Lines, an array of objects, or objects that each take several lines. The first
/// object shows which it is, unless `ignoresLines`.
std::vector<Range> makeRanges(const Query& query, const TextFile& file, size_t index,
                              bool ignoresLines);

/// Takes the next record off the front of a range's text. Empty at the end.
std::string_view takeRecord(std::string_view& text, bool byLines);

}  // namespace tindra::io::json
