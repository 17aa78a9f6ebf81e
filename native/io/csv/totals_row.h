#pragma once

#include <optional>
#include <vector>

#include "io/csv/csv_files.h"

namespace tindra::io {

/// Warns of a file whose last row holds the totals of the others.
class TotalsRow {
 public:
  /// What some rows of one column add up to.
  struct Sum {
    double total = 0;
    /// Of the values that are not zero, though only the first few of each block are counted.
    size_t count = 0;
  };

  TotalsRow(Query& query, const CsvFiles& files);

  /// Threads may call these at once, for different ranges.
  void observeRows(size_t range, const RowBlock& block);
  void observeColumn(size_t range, const RowBlock& block, size_t column,
                     const ColumnParser& parser);
  /// Once the files' columns have their final types.
  void warn() const;

 private:
  struct ColumnSum : Sum {
    double last = 0;
    /// The largest number that the last few values are all multiples of.
    double step = 0;
  };
  enum class Label : uint8_t { None, Unknown, Hinting, Certain };
  struct RangeSums {
    std::vector<ColumnSum> columns;
    uint64_t lastRow = 0;
    Label label = Label::None;
  };

  static Label labelOfLastRow(const RowBlock& block);
  /// `ranges` are those of one file, up to the last that has rows.
  bool endsInTotals(std::span<const RangeSums> ranges) const;

  Query& query_;
  const CsvFiles& files_;
  std::vector<RangeSums> ranges_;
  /// For each file.
  std::vector<uint8_t> isSummed_;
};

}  // namespace tindra::io
