#pragma once

#include <atomic>
#include <optional>
#include <string>
#include <vector>

#include "io/csv/changed_cells.h"
#include "io/csv/totals_row.h"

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
  struct Evidence {
    /// Some cell can be read in only one way.
    std::atomic<bool> decided = false;
    std::optional<CellExample> ambiguous;
    std::optional<CellExample> guessedCentury;
    std::optional<CellExample> lostDigits;
    std::optional<CellExample> spacedDigits;
    std::optional<CellExample> tooLargeAsThousands;
    /// Some cell has a comma that cannot group thousands.
    std::atomic<bool> needsComma = false;
    bool isUnresolved = false;
    /// Another column was followed, against what is usual with the file's delimiter.
    bool isBorrowed = false;
  };

  std::optional<CellType> alternativeTo(const CsvColumn& column, CellType cellType) const;
  void compareWith(size_t range, const RowBlock& block, size_t column, CellType cellType,
                   CellType alternative);
  void checkDecimalCommas(size_t range, const RowBlock& block, size_t column);
  std::string describe(const CellExample& example, size_t column) const;
  void warnOfCentury(const CellExample& example, size_t column) const;
  void warnOfColumn(size_t column) const;
  void warnOfRows() const;

  Query& query_;
  const CsvFiles& files_;
  ExampleKeeper examples_;
  ChangedCells changedCells_;
  TotalsRow totalsRow_;
  bool allHaveCommas_;
  std::vector<Evidence> evidence_;
  std::vector<RowBlock::SkippedRows> skipped_;
};

/// Whether a cell has what sets a format of numbers or dates apart from its rival.
bool mayReadTwoWays(CellType cellType, std::string_view text);

/// Warns where a file was read in a format that only others show, but not for columns that
/// `isWarnedOf`.
void warnOfBorrowedFormats(Query& query, const CsvFiles& files, std::vector<bool> isWarnedOf);

/// Warns of each of these columns of text that only a few outliers, or a currency or unit, made so.
void warnOfOutlierCells(Query& query, const CsvFiles& files, std::vector<size_t> columns);

}  // namespace tindra::io
