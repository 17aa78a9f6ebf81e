#pragma once

#include <mutex>
#include <optional>
#include <string>
#include <tuple>

#include "io/csv/csv_files.h"

namespace tindra::io {

inline constexpr const char* kAmbiguous = "AMBIGUOUS_FILE";

/// A cell that a warning shows.
struct CellExample {
  size_t file;
  uint64_t offset;
  std::string text;

  /// `"data.csv", line 12: "NA" in column "code"`
  std::string describe(const Query& query, const CsvFiles& files, size_t column) const {
    return files.layouts[file].file.place(query, offset) + ": " + quoteForMessage(text) +
           " in column " + quoteForMessage(files.columns[column].name);
  }
};

/// Keeps the earliest examples in the files, so that messages do not depend on threads.
class ExampleKeeper {
 public:
  explicit ExampleKeeper(const CsvFiles& files) : files_(files) {}

  /// `text` is a view of the block. Threads may call this at once.
  void note(std::optional<CellExample>& earliest, size_t range, const RowBlock& block,
            std::string_view text) {
    CellExample example{files_.ranges[range].file, block.offsetOf(text), std::string(text)};
    const std::lock_guard lock(mutex_);
    if (!earliest ||
        std::tie(example.file, example.offset) < std::tie(earliest->file, earliest->offset)) {
      earliest = std::move(example);
    }
  }

 private:
  const CsvFiles& files_;
  std::mutex mutex_;
};

}  // namespace tindra::io
