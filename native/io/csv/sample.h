#pragma once

#include <span>
#include <string>
#include <utility>
#include <vector>

#include "io/csv/options.h"
#include "io/files/decode_error.h"
#include "io/text/text_file.h"

namespace tindra::io {

/// A line from the start of a file, that is neither blank nor a comment.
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

using SampleLines = std::span<const SampleLine>;

/// The first lines of a file from some offset, to be split in several ways.
class Sample {
 public:
  /// Lines that are only measured need not be UTF-8.
  enum class Use : uint8_t { Text, Shape };

  Sample(const Query& query, const TextFile& file, uint64_t begin, uint64_t end,
         Use use = Use::Text);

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
  Use use_;
  size_t wanted_;
  Array<char> text_;
};

/// The commonest number of fields above one, and how many lines have it.
std::pair<size_t, size_t> usualWidth(SampleLines lines);

/// Where the line that comes `count` lines after `at` starts.
uint64_t afterLines(const Query& query, const TextFile& file, uint64_t at, size_t count);
/// Where the last `count` lines before `end` start, but not before `begin`. Comments, and lines
/// with only spaces and separators, do not count.
uint64_t beforeLastLines(const Query& query, const TextFile& file, const CsvSyntax& syntax,
                         uint64_t begin, uint64_t end, size_t count);

}  // namespace tindra::io
