#pragma once

#include <array>
#include <string>
#include <vector>

#include "io/csv/options.h"
#include "io/text/text_file.h"

namespace tindra::io {

/// Commas come last, and so lose ties: they also occur within numbers and sentences.
inline constexpr std::array kUsualDelimiters{'\t', ';', '|', ','};

/// How one file is laid out, as its first and last lines show.
struct CsvLayout {
  TextFile file;
  CsvSyntax syntax;
  /// The header's fields, empty ones included. None for a file without a line.
  std::vector<std::string> header;
  /// Fields after this many are unnamed and unused, as a stray separator leaves them.
  size_t minFields = 0;
  /// Where the rows lie.
  uint64_t begin = 0;
  uint64_t end = 0;
  /// Whether maxRows ends the rows before the file does.
  bool isCutShort = false;
  size_t typicalRowBytes = 1;
  /// Warnings to give if the file is then read without error.
  std::vector<std::string> ambiguities;
};

CsvLayout findLayout(const Query& query, const TextFile& file, const CsvOptions& options);

/// The error for a row that is longer than kMaxRowBytes.
[[noreturn]] void failLongRow(const Query& query, const TextFile& file, uint64_t offset);

}  // namespace tindra::io
