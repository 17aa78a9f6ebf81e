#pragma once

#include <atomic>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "io/csv/csv_files.h"

namespace tindra::io {

/// Gathers what is ambiguous, resolves what it can, and warns of the rest.
class Ambiguities {
 public:
  Ambiguities(Query& query, const CsvFiles& files);

  /// Threads may call these at once.
  void observeRows(size_t range, const RowBlock& block, const RowBlock::SkippedRows& skipped);
  void observeColumn(size_t range, const RowBlock& block, size_t column,
                     const ColumnParser& parser);

  /// The cell type for each column, given the first that accepts all its cells. Call it once.
  std::vector<CellType> resolve(std::vector<CellType> cellTypes);
  /// Once the files' columns have their final types.
  void warn() const;

 private:
  struct Example {
    size_t file;
    uint64_t offset;
    std::string text;
  };
  struct Evidence {
    /// Some cell can be read in only one way.
    std::atomic<bool> decided = false;
    std::optional<Example> ambiguous;
    std::optional<Example> guessedCentury;
    std::optional<Example> lostDigits;
    std::optional<Example> spacedDigits;
    std::optional<Example> tooLargeAsThousands;
    /// Some cell has a comma that cannot group thousands.
    std::atomic<bool> needsComma = false;
    bool isUnresolved = false;
  };
  struct RangeNotes {
    RowBlock::SkippedRows skipped;
    std::optional<uint64_t> totalsRow;
  };

  void note(std::optional<Example>& earliest, size_t range, const RowBlock& block,
            std::string_view text);
  std::optional<CellType> alternativeTo(const CsvColumn& column, CellType cellType) const;
  void compareWith(size_t range, const RowBlock& block, size_t column, CellType cellType,
                   CellType alternative);
  void checkDecimalCommas(size_t range, const RowBlock& block, size_t column);
  std::string describe(const Example& example, size_t column) const;
  void warnOfColumn(size_t column) const;
  void warnOfRows() const;

  Query& query_;
  const CsvFiles& files_;
  std::mutex mutex_;
  std::vector<Evidence> evidence_;
  std::vector<RangeNotes> notes_;
};

/// Warns of each of these columns of text that only a few outliers made so.
void warnOfOutlierCells(Query& query, const CsvFiles& files, std::vector<size_t> columns);

}  // namespace tindra::io
