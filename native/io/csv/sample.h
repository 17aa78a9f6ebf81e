#pragma once

#include <string>
#include <vector>

#include "io/csv/options.h"
#include "io/files/decode_error.h"
#include "io/text/text_file.h"

namespace tindra::io {

/// A line from the start of a file, that is not blank.
struct SampleLine {
  uint64_t start = 0;
  uint64_t end = 0;
  std::vector<Cell> cells;
  /// How many cells are not empty, and how many there are up to the last such.
  size_t filled = 0;
  size_t extent = 0;
  bool hasQuoteError = false;
  /// A blank line, or one of separators, comes before it.
  bool afterGap = false;
};

/// The first lines of a file from some offset, to be split in several ways.
class Sample {
 public:
  Sample(const Query& query, const TextFile& file, uint64_t begin, uint64_t end);

  /// Without a line end.
  std::string_view firstLine() const;
  /// The cells are views of the sample.
  std::vector<SampleLine> split(CsvSyntax syntax) const;
  /// Takes in more of the file. False if it has all, or as much as a row may be.
  bool extend();
  bool isAll() const { return begin_ + wanted_ >= end_; }

 private:
  void load();

  const Query& query_;
  const TextFile& file_;
  uint64_t begin_;
  uint64_t end_;
  size_t wanted_;
  Array<char> text_;
};

}  // namespace tindra::io
