#pragma once

#include <atomic>
#include <map>
#include <vector>

#include "io/csv/cell_example.h"

namespace tindra::io {

/// Warns of cells that may have lost their meaning: the code NA as null, the code 12E45 as a
/// number, and amounts in different units as bare numbers.
class ChangedCells {
 public:
  ChangedCells(Query& query, const CsvFiles& files)
      : query_(query), files_(files), examples_(files), evidence_(files.columns.size()) {}

  /// Threads may call this at once.
  void observe(size_t range, const RowBlock& block, size_t column, const ColumnParser& parser);
  /// Once the files' columns have their final types.
  void warn() const;

 private:
  struct Evidence {
    std::optional<CellExample> na;
    std::atomic<bool> hasCodes = false;
    /// Text in quotes, beside which a bare NA is surely null.
    std::atomic<bool> hasQuotedText = false;
    std::atomic<bool> hasNaAmongValues = false;
    std::optional<CellExample> exponent;
    /// A number that no code looks like, such as 2.5 or 1e-3.
    std::atomic<bool> hasFraction = false;
    /// The first cell with each of a few units.
    std::map<std::string, std::optional<CellExample>> units;
    std::atomic<bool> hasBareNumber = false;
  };

  void findNa(size_t range, const RowBlock& block, size_t column, size_t position);
  void findExponents(size_t range, const RowBlock& block, size_t column, size_t position);
  void noteUnits(size_t range, const RowBlock& block, size_t column, const ColumnParser& parser);
  void warnOfUnits(size_t column) const;

  Query& query_;
  const CsvFiles& files_;
  ExampleKeeper examples_;
  std::mutex unitsMutex_;
  std::vector<Evidence> evidence_;
};

}  // namespace tindra::io
