#pragma once

#include <optional>
#include <string_view>

#include "core/buffer.h"

namespace tindra::io {

/// 0 stands for a character that the file does not use.
struct CsvSyntax {
  char delimiter = ',';
  char quote = '"';
  char escape = 0;
  /// Any run of spaces and tabs parts two fields. The delimiter is then a space.
  bool splitsOnBlanks = false;
  /// What the lines that are not rows start with, if anything.
  std::string_view comment;
};

/// Why a line is not a row.
enum class LineFlaw : uint8_t { UnclosedQuote, TextAfterQuote, Comment };

/// Where the fields of some CSV text lie. A line here is a record, whatever its quotes hold. CR and
/// LF each end one, so CRLF leaves an empty line between them.
struct LineIndex {
  struct FlawedLine {
    uint32_t line;
    LineFlaw flaw;
  };

  /// The position of each delimiter and line end. The first is that just before the first line.
  Array<uint32_t> marks;
  /// For each line, and one past the last, the place in `marks` of the mark before it.
  Array<uint32_t> lines;
  /// In ascending order.
  Array<FlawedLine> flaws;
  /// False if no quoted field holds a quote or an escape.
  bool hasEscapes = false;

  size_t lineCount() const { return lines.size() - 1; }
  size_t fieldCount(size_t line) const { return lines[line + 1] - lines[line]; }
  size_t startOf(size_t line) const { return marks[lines[line]] + 1; }

  /// Indexes the lines that start from `start`, which is at least 1, and before `limit`. False if
  /// more text is needed to end the last. With `isAll`, the text must end with a line end.
  /// The text must lie in an Array.
  bool build(std::string_view text, size_t start, size_t limit, bool isAll, CsvSyntax syntax);
};

}  // namespace tindra::io
